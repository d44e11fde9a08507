"""The web console's page and files. They hold no data, so they need no token."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from api.parameters import entity_tags, etag

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parent.parent / "console"
# Named here because a system's own table may not call .js a script, and browsers then refuse the module.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}
_FILES = {file.relative_to(_FOLDER).as_posix(): file for file in _FOLDER.rglob("*") if file.suffix in _MEDIA_TYPES}
# Trusted Types with no policy allowed: the browser refuses to parse any string as markup or script.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)


@router.get("/")
def get_console(request: Request) -> Response:
    return get_console_file("index.html", request)


@router.get("/console/{name:path}")
def get_console_file(name: str, request: Request) -> Response:
    if name not in _FILES:
        raise HTTPException(404, "the console has no such file")
    file = _FILES[name]
    facts = file.stat()
    tag = f"{facts.st_mtime_ns:x}-{facts.st_size:x}"
    headers = {**etag(tag), "Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
    if tag in (entity_tags(request.headers.get("if-none-match")) or ()):
        return Response(status_code=304, headers=headers)
    return Response(file.read_bytes(), headers=headers, media_type=_MEDIA_TYPES[file.suffix])
