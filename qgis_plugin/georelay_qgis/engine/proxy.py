"""QGIS's own proxy, in the form that the engine's downloads obey."""

from __future__ import annotations

from urllib.parse import quote

from qgis.core import QgsSettings

_FOR_HTTP = ("HttpProxy", "HttpCachingProxy")


def proxy_variables() -> dict[str, str]:
    """Empty unless one is set under Settings > Options > Network. The engine then goes by the system's."""
    settings = QgsSettings()

    def text(key: str) -> str:
        return str(settings.value(f"proxy/{key}", "") or "")

    if text("proxyEnabled").lower() != "true" or text("proxyType") not in _FOR_HTTP or not text("proxyHost"):
        return {}
    login = f"{quote(text('proxyUser'), '')}:{quote(text('proxyPassword'), '')}@" if text("proxyUser") else ""
    port = f":{text('proxyPort')}" if text("proxyPort") else ""
    return dict.fromkeys(("http_proxy", "https_proxy"), f"http://{login}{text('proxyHost')}{port}")
