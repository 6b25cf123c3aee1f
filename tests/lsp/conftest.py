"""One real server for each module of tests."""

import pytest
import pytest_asyncio
import pytest_lsp

from support.editor import SERVER, Editor


@pytest_lsp.fixture(scope="module", config=SERVER)
async def running(client: Editor):
    await client.begin()
    yield
    await client.shutdown_session()


@pytest_asyncio.fixture(loop_scope="module")
async def editor(running):
    yield running
    for uri in list(running.open_uris):
        running.close(uri)
    assert not running.messages


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "ไฟ 100% a%20b;c").mkdir()
    return path


@pytest.fixture
def feeder(folder):
    return (folder / "a.feeder").as_uri()


@pytest.fixture
def study(folder):
    return (folder / "a.study").as_uri()
