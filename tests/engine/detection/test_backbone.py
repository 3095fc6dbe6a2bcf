import hashlib
import http.server
import inspect
import json
import pickle
import socket
import threading
from concurrent.futures import CancelledError
from dataclasses import replace
from unittest import mock

import huggingface_hub.constants
import numpy as np
import pytest
from huggingface_hub.file_download import http_get

import unscratch
from unscratch.detection import backbone
from unscratch.detection.api import survey
from unscratch.files import hub as hub_module
from unscratch.files import models

TENSORS = {"weight": np.arange(50_000, dtype=np.float32), "bias": np.eye(3, 2, dtype=np.float32)}
INDEX = json.dumps(
    {
        "__metadata__": {"format": "pt"},
        "bias": {"dtype": "F32", "shape": [3, 2], "data_offsets": [0, 24]},
        "weight": {"dtype": "F32", "shape": [50_000], "data_offsets": [24, 200_024]},
    }
).encode()
CONTENT = (
    len(INDEX).to_bytes(8, "little") + INDEX + bytes(TENSORS["bias"]) + bytes(TENSORS["weight"])
)


def test_the_formats_own_library_reads_the_test_file_alike():
    safetensors = pytest.importorskip("safetensors.numpy", exc_type=ImportError)  # As under Wine.
    np.testing.assert_equal(safetensors.load(CONTENT), TENSORS)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """A hub on this computer that sends `hub.reply`, and an empty folder for what it sends."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            server.token = self.headers["Authorization"]
            start = int(self.headers.get("Range", "bytes=0-")[6:-1])
            self.send_response(206 if start else server.status)
            self.send_header("Content-Length", len(CONTENT) - start)
            if start:
                self.send_header("Content-Range", f"bytes {start}-/{len(CONTENT)}")
            self.end_headers()
            self.wfile.write(server.reply[start:][: server.most_at_once])
            server.may_end.wait(20)

        def log_message(self, *words):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.reply, server.status, server.most_at_once = [], CONTENT, 200, None
    server.folder, server.may_end = tmp_path / "models", threading.Event()
    server.may_end.set()
    server.address = f"127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://{server.address}/{{repo_id}}/{{revision}}/{{filename}}"
    monkeypatch.setattr(huggingface_hub.constants, "HUGGINGFACE_CO_URL_TEMPLATE", address)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr("huggingface_hub.file_download.time", Impatient)
    pinned = replace(backbone.MODEL, size=len(CONTENT), sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(backbone, "MODEL", pinned)
    monkeypatch.setattr(models, "_failures", {})
    monkeypatch.setenv("UNSCRATCH_MODELS", str(server.folder))
    monkeypatch.setenv("UNSCRATCH_DOWNLOAD", "1")
    monkeypatch.setenv("HF_TOKEN", "hf_of_this_test")
    for kind in ("http", "https", "all", "no"):
        monkeypatch.delenv(f"{kind}_proxy", raising=False)
        monkeypatch.delenv(f"{kind}_proxy".upper(), raising=False)
    huggingface_hub.close_session()
    yield server
    server.may_end.set()
    server.shutdown()
    server.server_close()
    huggingface_hub.close_session()


class Impatient:
    def sleep(seconds):
        pass


def test_the_pinned_revision_is_fetched_once_with_the_users_token(hub):
    for _ in range(2):
        np.testing.assert_equal(backbone.weights(), TENSORS)
    assert hub.requests == [f"/facebook/dinov2-small/{backbone.MODEL.revision}/model.safetensors"]
    assert hub.token == "Bearer hf_of_this_test"


def test_one_models_failure_does_not_stop_another(hub):
    hub.status = 404
    with pytest.raises(models.Unavailable):
        backbone.weights()
    hub.status = 200
    other = replace(backbone.MODEL, repository="some/other", name="a/b.onnx", local_name="c.onnx")
    assert other.path() == hub.folder / "c.onnx"
    assert hub.requests[-1].endswith(f"/some/other/{other.revision}/a/b.onnx")


@pytest.mark.skipif(
    "RemoteProtocolError" not in inspect.getsource(http_get), reason="this client cannot resume"
)
def test_a_cut_transfer_is_resumed_and_progress_rises_to_one(hub, monkeypatch):
    monkeypatch.setattr(huggingface_hub.constants, "DOWNLOAD_CHUNK_SIZE", 10_000)
    hub.most_at_once, shares = 70_000, []
    assert backbone.MODEL.fetch(shares.append).read_bytes() == CONTENT
    assert len(hub.requests) == 3
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize(
    ("status", "reply", "cause"),
    [
        (401, b"", "token in HF_TOKEN, HTTP 401"),
        (404, b"", "does not have it, HTTP 404"),
        (429, b"", "too many requests"),
        (503, b"", "HTTP 503"),
        (200, CONTENT[:70_000], "cut short"),
        (200, CONTENT[::-1], "arrived damaged"),
    ],
    ids=["token", "absent", "busy", "down", "cut", "altered"],
)
def test_the_command_names_the_cause(hub, command, caplog, status, reply, cause):
    hub.status, hub.reply = status, reply or CONTENT
    status, _, err = command("fetch")
    assert (status, err.count("\n")) == (1, 1) and cause in err
    assert not caplog.records and not list(hub.folder.iterdir())
    hub.status, hub.reply = 200, CONTENT
    assert command("fetch")[0] == 0
    assert backbone.located().read_bytes() == CONTENT


def test_being_offline_is_named(hub, monkeypatch):
    def unknown(*address, **options):
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    with pytest.raises(backbone.Unavailable, match="this computer is offline"):
        backbone.MODEL.fetch()
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(backbone.Unavailable, match="HF_HUB_OFFLINE is set"):
        backbone.MODEL.fetch()


def test_a_hub_that_falls_silent_is_given_up(hub, monkeypatch):
    monkeypatch.setattr(hub_module, "_patience", lambda: 0.3)
    hub.most_at_once = 0
    hub.may_end.clear()
    with pytest.raises(backbone.Unavailable, match="did not answer"):
        backbone.weights()


@pytest.mark.parametrize("scheme", ["socks", "socks4", "socks5"])
def test_a_socks_proxy_does_not_block_the_http_proxy_beside_it(hub, monkeypatch, scheme):
    monkeypatch.setenv("http_proxy", f"http://{hub.address}")
    monkeypatch.setenv("all_proxy", f"{scheme}://{hub.address}/")
    assert backbone.weights()["weight"][7] == 7
    assert hub.requests[0].startswith("http://")  # As a proxy is asked.


def test_an_unusable_proxy_is_named_and_not_bypassed(hub, monkeypatch):
    monkeypatch.setenv("all_proxy", f"socks4://{hub.address}/")
    with pytest.raises(backbone.Unavailable, match=r"(?i)proxy in all_proxy"):
        backbone.weights()
    assert not hub.requests


def test_after_a_bad_download_the_search_goes_on_and_says_so(hub, dusty, dirt):
    hub.status = 404
    for _ in range(2):
        found = survey(np.tile(dusty(), (2, 2, 1)))
        (note,) = found.notes
        assert "HTTP 404" in note
        assert found.mask()[np.tile(dirt, (2, 2)) > 0.5].mean() > 0.9
    assert len(hub.requests) == 1


def test_a_damaged_copy_is_replaced(hub):
    hub.folder.mkdir()
    (hub.folder / "dinov2-small.safetensors").write_bytes(CONTENT[::-1])
    assert backbone.weights()["weight"][7] == 7


def test_a_copy_in_the_named_folder_needs_no_download(hub):
    hub.folder.mkdir()
    (hub.folder / "model.safetensors").write_bytes(CONTENT)
    assert backbone.weights()["weight"][7] == 7
    assert not hub.requests


def test_a_forbidden_download_is_not_tried(hub, dusty, caplog):
    models.forbid_download()
    assert unscratch.detect(np.tile(dusty(), (2, 2, 1))).any()
    assert "has not been downloaded" in caplog.text
    assert not hub.requests


def test_workers_do_not_repeat_a_failed_download(hub):
    hub.status = 503
    backbone.fetch_for_workers()
    models._failures.clear()  # As in a new process.
    with pytest.raises(backbone.Unavailable):
        backbone.weights()
    assert len(hub.requests) == 1


def test_a_ban_travels_with_the_work_and_ends_with_it(hub, monkeypatch):
    monkeypatch.setenv("UNSCRATCH_DOWNLOAD", "0")
    sent = pickle.dumps(models.with_download_ban(backbone.weights))
    monkeypatch.setenv("UNSCRATCH_DOWNLOAD", "1")  # As on the worker.
    with pytest.raises(backbone.Unavailable, match="has not been downloaded"):
        pickle.loads(sent)()
    assert not hub.requests
    assert models.with_download_ban(backbone.weights)()["weight"][7] == 7


def test_a_download_is_cancelled_in_mid_transfer_and_leaves_nothing(hub):
    cancel, hub.most_at_once = threading.Event(), 70_000
    hub.may_end.clear()
    with pytest.raises(CancelledError):
        backbone.MODEL.fetch(lambda _: cancel.set(), cancel)
    assert not list(hub.folder.iterdir())


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        ImportError("a.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
    ids=repr,
)
def test_running_out_of_memory_is_one_sentence(hub, command, monkeypatch, tmp_path, dusty, error):
    unscratch.write(tmp_path / "a.png", np.tile(dusty(), (2, 2, 1)))
    monkeypatch.delenv("UNSCRATCH_DEBUG")
    monkeypatch.setattr(np, "fromfile", mock.Mock(side_effect=error))
    status, _, err = command("restore", tmp_path / "a.png", "-o", tmp_path / "b.png", "--detect")
    assert (status, err) == (1, "unscratch: There is not enough memory for this picture.\n")


def test_a_cluster_is_told_of_a_ban(hub, command, monkeypatch, tmp_path, dusty):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "in").mkdir()
    unscratch.write(tmp_path / "in" / "a.png", np.tile(dusty(), (2, 2, 1)))
    # The worker is a thread of this process, so it is given an environment of its own.
    banned = {"UNSCRATCH_DOWNLOAD": "0", "UNSCRATCH_MODELS": str(hub.folder)}

    def variable(name):
        is_client = threading.current_thread() is threading.main_thread()
        return banned[name] if is_client or name == "UNSCRATCH_MODELS" else None

    monkeypatch.setattr(models, "os", mock.Mock(wraps=models.os, environ=mock.Mock(get=variable)))
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        words = "batch", tmp_path / "in", "-o", tmp_path / "out", "--detect"
        status, _, err = command(*words, "--scheduler", cluster.scheduler_address)
    assert status == 0 and "has not been downloaded" in err and not hub.requests
