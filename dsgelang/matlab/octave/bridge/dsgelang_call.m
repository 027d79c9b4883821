function varargout = dsgelang_call(name, varargin)
% Call one of dsgelang's functions. Those of Dynare, such as set_param_value, come here.

message = struct('kind', 'call', 'name', name, 'nargout', nargout);
message.values = varargin;
message.stack = dbstack('-completenames');
varargout = converse(message);
end
