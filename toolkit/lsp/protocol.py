"""Holds a client to the protocol's order: `initialize`, the work, `shutdown` and `exit`."""

from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.protocol import LanguageServerProtocol
from pygls.protocol.json_rpc import RPCMessage, RPCRequest


class OrderedProtocol(LanguageServerProtocol):
    """By itself, pygls serves a request that comes too early, and never answers a late one."""

    _is_initialized = False

    def handle_message(self, message: RPCMessage) -> None:
        method = getattr(message, "method", None)
        refusal = self._refusal(method) if method else None
        if refusal is None:
            self._is_initialized |= method == types.INITIALIZE
            super().handle_message(message)
        # A notification that is out of order is dropped.
        elif isinstance(message, RPCRequest):
            self._send_response(message.id, error=refusal.to_response_error())

    def _refusal(self, method: str) -> JsonRpcException | None:
        if method == types.EXIT:
            return None
        if self._shutdown:
            return JsonRpcInvalidRequest("the server is shut down, and takes only 'exit'")
        if method == types.INITIALIZE:
            return (
                JsonRpcInvalidRequest("'initialize' came twice") if self._is_initialized else None
            )
        if not self._is_initialized:
            return JsonRpcServerNotInitialized("the first request must be 'initialize'")
        return None
