"""The tokens and the certificate: read at start, and again when the operator asks."""

import structlog

from tgd.server.cluster.peers import peer_trust
from tgd.server.settings import Settings
from tgd.server.web.access import Access
from tgd.server.web.listening import RenewableContext, tls_context
from tgd_protocol.errors import BadRequest

log = structlog.get_logger()


class Credentials:
    """Raises `BadRequest` if a file is unusable at start."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.access = Access(settings.tokens)
        self.tls = RenewableContext(context) if (context := tls_context(settings)) else None
        self._peer_trust: RenewableContext | None = None

    def trust_for_peers(self) -> RenewableContext:
        """For a cluster. It follows the certificate, which the other daemons may share."""
        self._peer_trust = self._peer_trust or RenewableContext(peer_trust(self._settings))
        return self._peer_trust

    def reload(self) -> None:
        """Each stands alone, so that a bad certificate does not keep a revoked token in force."""
        if self._settings.tokens is not None:
            self._reload_tokens()
        if self.tls is not None:
            self._reload_certificate(self.tls)

    def _reload_tokens(self) -> None:
        try:
            closing = self.access.reload()
        except BadRequest as error:
            log.error("kept the old tokens", cause=error.message)
        else:
            log.info("reloaded the tokens", sockets_closing=closing)

    def _reload_certificate(self, tls: RenewableContext) -> None:
        try:
            context = tls_context(self._settings)
            if self._peer_trust is not None:
                self._peer_trust.current = peer_trust(self._settings)
        except (BadRequest, OSError) as error:  # the file may be replaced between the two readings
            log.error("kept the old certificate", cause=str(error))
        else:
            assert context is not None
            tls.current = context
            log.info("reloaded the certificate")
