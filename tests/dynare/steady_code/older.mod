@#include "growth.inc"
