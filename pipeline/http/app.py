"""Puts the API and the dashboard together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from pipeline.errors import Failed
from pipeline.files.results.report import reasons
from pipeline.http import (
    access,
    evidence,
    overview,
    publishing,
    reading,
    review,
    settings,
    watching,
)
from pipeline.http.access import ServeConfig
from pipeline.http.backend import Backend
from pipeline.http.guard import Guard
from pipeline.http.parameters import known_parameters, refuse_unknown_parameters

STATIC = Path(__file__).with_name("static")
DESCRIPTION = """Publish claims and read decisions. An error is `{"detail": "the cause"}`.
While Kafka or Redis is down, routes that need it answer 503.
`askance schemas` describes every event and decision."""


def create_app(config: ServeConfig) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        await app.state.backend.close()

    app: FastAPI = FastAPIOffline(
        title="Askance",
        version=version("askance"),
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.backend, app.state.grants = Backend(config), config.grants()
    app.add_middleware(Guard, has_tokens=app.state.grants is not None)
    for routes in (publishing, reading, evidence, settings, review, overview, watching, access):
        app.include_router(
            routes.router, prefix="/api", dependencies=[Depends(refuse_unknown_parameters)]
        )
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.get("/signals.json", include_in_schema=False)
    async def word_signals() -> dict[str, dict[str, str]]:
        """So that the dashboard and the report of a file run say the same."""
        return {
            "person": reasons.OF_A_PERSON,
            "ring": reasons.OF_A_RING,
            "item": reasons.OF_AN_ITEM,
        }

    @app.get("/health", tags=["Watch"])
    async def check_health() -> str:
        """Whether this process answers. It needs no token, and does not ask Kafka or Redis."""
        return "ok"

    @app.exception_handler(Failed)
    async def unavailable(_: Request, fault: Failed) -> JSONResponse:
        return JSONResponse({"detail": str(fault)}, 503)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> JSONResponse:
        faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
        return JSONResponse({"detail": "; ".join(faults)}, 422)

    app.state.parameters = known_parameters(app)
    return app
