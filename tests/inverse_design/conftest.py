import pytest


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    """Runs go to ``runs/`` under the working folder by default."""
    monkeypatch.chdir(tmp_path)
