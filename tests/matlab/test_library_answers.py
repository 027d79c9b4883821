"""The built-in functions give Octave's answers, but where MATLAB's documentation says otherwise."""

import pytest
from matlab.library_runs import value_after
from matlab.octave_answers.answers import CASES, plain, program, stored_answers

ANSWERS = stored_answers()
# MATLAB's documented results, where Octave has others or lacks the form. The right side is written in literals.
MATLAB_ONLY = {
    "sprintf('%d', 1.5)": "'1.500000e+00'",
    "sprintf('%s', pi)": "'3.141593e+00'",
    "sprintf('%d', 'ab')": "'9798'",
    "strcat('a ', 'b')": "'ab'",
    "sum([], 1)": "zeros(1, 0)",
    "mat2str('ab')": "'''ab'''",
    "{any(NaN), gamma(-1)}": "{false, Inf}",
    "{asin(2), acos(2)}": "{pi/2 - 1.3169578969248166i, 1.3169578969248166i}",
    "{round(pi, 2), round(1250, -2)}": "{3.14, 1300}",
    "{mean([]), median([]), var([])}": "{NaN, NaN, NaN}",
    "{sum(B, 'all'), max(B, [], 'all'), any(B > 6, 'all'), std([1 2; 3 2], 1, 'all')}": "{21, 7, true, 0.5^0.5}",
    "{sum(w, 'omitnan'), mean([1 NaN 3], 'omitnan'), median(w, 'omitnan'), nanstd([1 NaN 3], 1)}": "{8, 2, 2, 1}",
    "{logncdf(exp(1), 1, 2), demean([1 2; 3 6])}": "{0.5, [-1 -2; 1 2]}",
    "nanmean([1 NaN 3])": "2",
    "cumsum([1 2 3], 'reverse')": "[6 5 3]",
    "cov([1 2 3], [1 3 5])": "[1 2; 2 4]",
    "quantile([1 2 3 4], 3)": "[1.5 2.5 3.5]",
    "[x, y, z] = unique([9 2 9 5]); r = {x, y, z};": "{[2 5 9], [2; 4; 1], [3; 1; 3; 2]}",
    "[x, y, z] = unique([9 2 9 5], 'stable'); r = {x, y, z};": "{[9 2 5], [1; 2; 4], [1; 2; 1; 3]}",
    "[x, y] = ismember(1, v); r = y;": "2",
    "{contains(c, '_'), height(B), width(B)}": "{[false false true false], 2, 3}",
    "regexp('ab', '(a(b))', 'tokens', 'once')": "{'ab'}",
    "lagmatrix([1; 2; 3], [1 -1])": "[NaN 2; 1 3; 2 NaN]",
    "hpfilter([1 2 3 4 5], 'Smoothing', 100)": "[1; 2; 3; 4; 5]",
    "{tcdf(1, 1), tinv(0.75, 1), chi2cdf(2, 2), expcdf(2, 2), unifpdf(2, 1, 5)}": "{.75, 1, 1-exp(-1), 1-exp(-1), .25}",
    "{normcdf(0, 'upper'), fcdf(1, 3, 3), logninv(0.5, 1, 2)}": "{0.5, 0.5, exp(1)}",
}


def agree(ours, theirs):
    if isinstance(ours, list) and isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    if isinstance(ours, float) and isinstance(theirs, float):
        return ours == pytest.approx(theirs, rel=1e-11, abs=1e-13, nan_ok=True)
    return ours == theirs


@pytest.mark.parametrize("case", CASES)
def test_octaves_answer(case, tmp_path):
    ours = plain(value_after(program(case), tmp_path))
    assert agree(ours, ANSWERS[case]), f"{ours}\n{ANSWERS[case]}"


@pytest.mark.parametrize("case", MATLAB_ONLY)
def test_matlabs_documented_answer(case, tmp_path):
    ours = plain(value_after(program(case), tmp_path))
    assert agree(ours, plain(value_after(f"r = {MATLAB_ONLY[case]};", tmp_path))), ours
