import os
import tempfile

import pyarrow as pa
import pytest
from spjoin._handover import ROW_COLUMN, Handover

os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "HF_HUB_OFFLINE": "1",
}


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    """The folder for temporary files, in which no call may leave any."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.glob("spjoin*")) == []


@pytest.fixture
def sent(monkeypatch):
    """For each input that was handed over, the names of the columns whose values went."""
    inputs, write_needed = [], Handover.write_needed

    def spy(handover, *arguments):
        write_needed(handover, *arguments)
        with pa.OSFile(str(handover.file)) as file:
            fields = pa.ipc.open_file(file).schema
        inputs.append(
            [f.name for f in fields if f.type != pa.null() and f.name != ROW_COLUMN]
        )

    monkeypatch.setattr(Handover, "write_needed", spy)
    return inputs
