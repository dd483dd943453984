"""The HTTP service's paths, and how its errors become answers."""

import functools
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from fastapi import FastAPI, Request, Response, Security
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from routeplan.core.errors import RouteplanError
from routeplan.formats.options import FormatOptions
from routeplan.formats.registry import formats_for
from routeplan.service import answers, messages
from routeplan.service.guard import Guard
from routeplan.service.limits import Limits, RefusalError
from routeplan.service.work import NO_ROUTE_FOR_FILE, Handlers
from routeplan.service.workers import Workers

if TYPE_CHECKING:
    from routeplan.router import Router

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": messages.Refusal, "description": description}
    for status, description in {
        400: "The body is not JSON.",
        401: "The token is missing or wrong.",
        403: "With no token, the service answers only as localhost.",
        408: "The body took too long to arrive.",
        413: "The request is beyond a limit on size.",
        422: "A field, a position or the route cannot be used.",
        503: "Too many requests wait, or the answer took too long.",
    }.items()
}
_NO_FILE = {
    "model": messages.PlanAnswer,
    "description": "A file was asked for, and no route exists.",
}


def create_app(
    router: "Router",
    *,
    token: str | None = None,
    limits: Limits | None = None,
    format_options: FormatOptions | None = None,
    sea: dict[str, Any] | None = None,
) -> FastAPI:
    """The ASGI application for a prepared router. With no token it answers only as localhost."""
    handlers = Handlers(router, limits or Limits(), format_options or FormatOptions(), sea or {})
    workers = Workers(handlers.limits)
    # The interactive pages are off, because they load their scripts from the web.
    app = FastAPI(
        title="routeplan",
        version=version("routeplan"),
        summary="Safe routes for ships and drones.",
        docs_url=None,
        redoc_url=None,
        lifespan=workers.lifespan,
    )
    app.add_middleware(Guard, limits=handlers.limits, token=token)
    for kind in (RouteplanError, RefusalError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    app.add_exception_handler(Exception, _own_up)
    # The guard checks the token. This only tells of it in the OpenAPI document.
    secured = [Security(HTTPBearer(auto_error=False))] if token else []
    page = functools.cache(lambda: _page(handlers))

    @app.post(
        "/plan",
        response_model=messages.PlanAnswer,
        responses={NO_ROUTE_FOR_FILE: _NO_FILE, **_REFUSALS},
        dependencies=secured,
    )
    async def plan(body: messages.PlanRequest, request: Request) -> Response:
        """Plan a route. The answer is JSON, or the file that `format` asks for."""
        handlers.require_allowed(body)
        return await workers.run(lambda: handlers.plan(body), request)

    @app.post(
        "/check",
        response_model=messages.CheckAnswer,
        responses=_REFUSALS,
        dependencies=secured,
        openapi_extra=_check_body(),
    )
    async def check(request: Request) -> Response:
        """Check any route against the service's chart and vehicle."""
        body = await request.body()
        return await workers.run(lambda: handlers.check(body), request)

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Answers at once, however busy the workers are. It needs no token."""
        return {"status": "ok"}

    @app.get("/", include_in_schema=False)
    async def index(request: Request) -> Response:
        return await workers.run(lambda: HTMLResponse(page()), request)

    return app


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        is_unreadable = any(item["type"] == "json_invalid" for item in error.errors())
        return answers.refusal(400 if is_unreadable else 422, messages.explain(error.errors()))
    if isinstance(error, HTTPException):
        reason = f"{error.detail}. The service is described at /openapi.json."
        response = answers.refusal(error.status_code, reason)
        response.headers.update(error.headers or {})
        return response
    return answers.refusal(error.status if isinstance(error, RefusalError) else 422, str(error))


async def _own_up(_: Request, error: Exception) -> Response:
    """The server logs the traceback afterwards. The client learns nothing of this machine."""
    return answers.refusal(500, "routeplan has a fault. Please report it, with the service's log.")


def _check_body() -> dict[str, Any]:
    schema = messages.CheckRequest.model_json_schema(ref_template="#/components/schemas/{model}")
    del schema["$defs"]
    file = {"schema": {"type": "string", "format": "binary"}}
    content = {"application/json": {"schema": schema}, "application/octet-stream": file}
    return {"requestBody": {"required": True, "content": content}}


def _page(handlers: Handlers) -> str:
    from routeplan.service.page import page_html

    altitude = getattr(handlers.router.vehicle, "altitude", None)
    return page_html(
        handlers.router.layers(), formats_for(**handlers.route_kind), altitude=altitude
    )
