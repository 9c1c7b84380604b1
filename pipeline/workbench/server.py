"""The workbench's addresses, and the server that answers at them."""

import mimetypes
import secrets
import socket
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import Any
from urllib.parse import urlencode

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route

from ..core.errors import Fault, InputError
from ..core.work import quiet
from .actions import Action, edits_for, understood
from .bench import OUTPUT, Bench
from .editing.study_file import ConflictError
from .folder import Folder, OutsideError, within
from .guards import LOOPBACK, Guard
from .screens import logs, pages, report
from .uploads import TooLargeError, store_upload
from .view import View

_STATIC = Path(__file__).with_name("static")
_MOST_ACTION_BYTES = 20_000_000
# A page that waits for news hears of progress this often, and the disk is looked at as often.
_POLL_SECONDS = 0.3
_STATUS = ((OutsideError, 403), (ConflictError, 409), (TooLargeError, 413))
# A report runs its own script as a page of no origin, which cannot act for the workbench.
_REPORT_POLICY = "sandbox allow-scripts allow-popups allow-downloads allow-modals; frame-ancestors 'self'"


class Workbench:
    """The studies within one folder. `opening` is the one that a new tab shows."""

    def __init__(self, root: Path, opening: str = "") -> None:
        self.folder, self.opening, self.token = Folder(root), opening, secrets.token_urlsafe(24)
        self._benches: dict[Path, Bench] = {}
        self._worker, self._lock = ThreadPoolExecutor(1, "study"), Lock()

    def bench(self, study: str) -> Bench:
        path = self.folder.study(study)
        with self._lock:
            if path not in self._benches:
                if not path.is_file():
                    raise InputError(f'There is no study "{study}" in this folder.')
                self._benches[path] = Bench(path, self._worker)
            return self._benches[path]

    def view(self, place: Mapping[str, str]) -> View:
        (bench := self.bench(place.get("study", ""))).look()
        return View(bench, place)

    def close(self) -> None:
        for bench in self._benches.values():
            bench.cancel()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def page(self, place: Mapping[str, str]) -> dict[str, Any]:
        return pages.study_page(self.view(place)) if place.get("study") else pages.start_page(self.folder)

    def news(self, place: Mapping[str, str]) -> dict[str, Any]:
        """Answers when the study has changed, or after a moment."""
        view = self.view(place)
        view.bench.wait(view.number("revision", -1), _POLL_SECONDS)
        job = view.bench.running or view.bench.writing
        return {"revision": view.bench.revision, "job": job and asdict(job)}

    def samples(self, place: Mapping[str, str]) -> dict[str, Any]:
        return logs.zoomed(self.view(place))

    def act(self, action: Action) -> dict[str, Any]:
        if action.action in ("starter", "published", "draft"):
            return self._begin(action)
        view = self.view(action.place)
        bench, file = view.bench, view.bench.file
        match action.action:
            case "undo":
                file.undo(action.seen)
            case "redo":
                file.redo(action.seen)
            case "rewrite":
                file.rewrite(action.text, action.seen)
            case "cancel":
                bench.cancel()
            case "report":
                bench.write_report()
            case "run":
                bench.look(again=True)
            case _:
                file.edit(edits_for(view, action), action.seen)
        bench.look()
        return {"version": file.now.name, "text": file.now.text}

    def _begin(self, action: Action) -> dict[str, Any]:
        """Make a study, and say where the page is to go."""
        if action.action == "draft":
            made, screen = self.folder.draft(action.text, action.names), "rig"
        else:
            made, screen = self.folder.copy(action.text, is_published=action.action == "published"), "fits"
        return {"go": "#" + urlencode({"study": self.folder.name_of(made), "screen": screen})}

    def check(self, action: Action) -> dict[str, Any]:
        try:
            return {"said": understood(self.view(action.place), action), "is_fault": False}
        except InputError as error:
            return {"said": error.faults[0].message, "is_fault": True}


def application(workbench: Workbench, port: int) -> Guard:
    scripts = {path.name: path for path in _STATIC.iterdir()} | {"plotly.js": _plotly_script()}

    def opening(_: Request) -> Response:
        return HTMLResponse(pages.shell(workbench.token, workbench.opening))

    def static(request: Request) -> Response:
        if (path := scripts.get(request.path_params["name"])) is None:
            return Response(status_code=404)
        # Windows' registry may call a script plain text, which a browser will not run.
        kind = "text/javascript" if path.suffix == ".js" else mimetypes.guess_type(path)[0]
        return FileResponse(path, media_type=kind, headers={"Cache-Control": "private, max-age=86400"})

    def export(request: Request) -> Response:
        bench = workbench.bench(request.query_params.get("study", ""))
        name = request.query_params.get("name", "")
        if name not in report.exports(bench):
            raise OutsideError(f'"{name}" is no file of the report.')
        path = within(bench.folder, f"{OUTPUT}/{name}")
        shown = None if name == report.PAGE and "download" not in request.query_params else path.name
        return FileResponse(path, filename=shown, headers={"Content-Security-Policy": _REPORT_POLICY})

    async def upload(request: Request) -> Response:
        query, size = request.query_params, request.headers.get("content-length", "")
        folder = (
            workbench.bench(query["study"]).folder if query.get("study") else workbench.folder.place_of_draft
        )
        path = await store_upload(folder, query.get("name", ""), int(size or 0), request.stream())
        return JSONResponse(
            {"name": path.relative_to(folder if query.get("study") else workbench.folder.root).as_posix()}
        )

    routes = [
        Route("/", opening),
        Route("/static/{name}", static),
        Route("/export", export),
        Route("/upload", upload, methods=["POST"]),
        *(
            Route(f"/{one.__name__}", _asked(one))
            for one in (workbench.page, workbench.news, workbench.samples)
        ),
        *(
            Route(f"/{one.__name__}", _told(one), methods=["POST"])
            for one in (workbench.act, workbench.check)
        ),
    ]
    app = Starlette(
        routes=[Route("/", opening), Mount(f"/{workbench.token}", routes=routes)],
        exception_handlers=dict.fromkeys((InputError, OSError, ClientDisconnect), _refusal),
    )
    return Guard(app, workbench.token, port)


def _plotly_script() -> Path:
    """Found without importing the package, which is large and of no other use here."""
    spec = find_spec("plotly")
    return Path((spec and spec.origin) or "").with_name("package_data") / "plotly.min.js"


def _asked(answer: Callable[[Mapping[str, str]], dict[str, Any]]) -> Callable[[Request], Response]:
    return lambda request: JSONResponse(quiet()(answer)(request.query_params))


def _told(answer: Callable[[Action], dict[str, Any]]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_ACTION_BYTES:
                raise TooLargeError("That is too much text for a study.")
        try:
            action = Action.model_validate_json(body)
        except ValidationError as error:
            raise InputError(f"The request was not understood: {error.errors()[0]['msg']}.") from None
        return JSONResponse(await run_in_threadpool(quiet()(answer), action))

    return endpoint


def _refusal(_: Request, error: Exception) -> Response:
    status = next((status for kind, status in _STATUS if isinstance(error, kind)), 400)
    fault = error.faults[0] if isinstance(error, InputError) else Fault(str(error))
    is_of_text = (fault.file or "").endswith(".toml")
    said = fault.message if is_of_text else str(error)
    return JSONResponse({"error": said, "line": fault.row if is_of_text else None}, status)


class Server:
    """It listens from the moment it is made, so that its `address` can be used at once."""

    def __init__(self, workbench: Workbench, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError:
            raise InputError(f"Port {port} cannot be used. Give another, or leave --port out.") from None
        # Each connection inherits it. Without it, every answer would wait 40 ms for an acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.workbench, port = workbench, self._socket.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/?token={workbench.token}"
        # An access log would hold the token.
        settings = uvicorn.Config(
            application(workbench, port),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            access_log=False,
            log_config=None,
            log_level="error",
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(settings)

    def serve(self) -> None:
        """Until Ctrl-C, or `stop`."""
        try:
            self._server.run([self._socket])
        finally:
            self.workbench.close()

    def stop(self) -> None:
        self._server.should_exit = True
