"""The OpenAPI document and its page. The page's addresses are relative, so that it works under any prefix."""

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from api.replies import json_reply

router = APIRouter(include_in_schema=False)


@router.get("/openapi.json")
def get_openapi(request: Request, relative: bool = False) -> Response:
    server = "." if relative else request.scope.get("prefix")
    return json_reply(request.app.openapi() | ({"servers": [{"url": server}]} if server else {}))


@router.get("/docs")
async def get_docs() -> Response:
    return get_swagger_ui_html(
        title="Pathsmith - Swagger UI",
        openapi_url="openapi.json?relative=true",
        swagger_js_url="static/swagger-ui-bundle.js",
        swagger_css_url="static/swagger-ui.css",
        swagger_favicon_url="static/favicon.png",
        swagger_ui_parameters={"validatorUrl": None},
    )
