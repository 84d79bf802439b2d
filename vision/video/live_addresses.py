"""What a live source's address means, and how it may be shown."""

import re

HIDDEN = "***"
_STREAM = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
# A password may hold any character, so it runs to the last @.
_LOGIN = re.compile(r"^((?:[^:/]+://)?[^:/@]*:)(?!//).*(?=@)", re.DOTALL)
_PARAMETER = re.compile(r"((?:pass(?:word|wd|phrase)?|pwd|pas|token|secret|key|auth)=)[^&;#]*", re.IGNORECASE)
_DRIVE = re.compile(r"[a-z]:[\\/]", re.IGNORECASE)


def is_camera(address: str) -> bool:
    return address.isascii() and address.isdecimal()


def is_stream(address: str) -> bool:
    return bool(_STREAM.match(address))


def shown(address: str) -> str:
    """Without its password. A URL that lacks its scheme loses it too."""
    if _DRIVE.match(address):
        return address
    return _PARAMETER.sub(rf"\1{HIDDEN}", _LOGIN.sub(rf"\1{HIDDEN}", address))


def label(address: str) -> str:
    return f"Camera {address}" if is_camera(address) else shown(address)


def without_login(url: str) -> tuple[str, str]:
    """The URL, and the `name:password` that it had."""
    scheme, _, rest = url.partition("://")
    login, _, place = rest.rpartition("@") if _LOGIN.match(url) else ("", "", rest)
    return f"{scheme}://{place}", login
