"""The deployment files, as far as they can be checked without containers."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import kubernetes_validate
import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder

from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.rules import read_rules
from pipeline.http.access import ServeConfig
from tests.programs import program

ROOT = Path(__file__).parents[1]
MANIFESTS = sorted((ROOT / "deploy/kubernetes").iterdir())


def test_the_compose_file_fits_its_schema_and_publishes_only_on_the_loopback():
    file = ROOT / "docker-compose.yml"
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", file]
    subprocess.run([sys.executable, "-m", *check], check=True)
    for service in yaml.safe_load(file.read_text())["services"].values():
        assert "healthcheck" in service
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        mounted = [volume.partition(":")[0] for volume in service.get("volumes", ())]
        assert all((ROOT / path).exists() for path in mounted if path.startswith("./"))


@pytest.mark.parametrize("file", MANIFESTS, ids=lambda file: file.name)
def test_the_manifests_fit_kubernetes_schemas(file):
    for document in yaml.safe_load_all(file.read_text()):
        assert kubernetes_validate.validate(document, "1.32", strict=True)


def test_every_variable_that_is_set_exists():
    text = "".join(file.read_text() for file in [ROOT / "docker-compose.yml", *MANIFESTS])
    names = {name.lower() for name in re.findall(r"^ +ASKANCE_(\w+):", text, re.MULTILINE)}
    assert "kafka" in names
    assert names <= ServeConfig.model_fields.keys() | BridgeConfig.model_fields.keys()


def test_the_bridge_files_that_we_show_are_sound(tmp_path):
    settings = next(yaml.safe_load_all((ROOT / "deploy/kubernetes/bridge.yaml").read_text()))
    texts = [settings["data"]["bridge.yaml"], (ROOT / "examples/bridge/shop.yaml").read_text()]
    texts += re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/bridge.md").read_text(), re.DOTALL)
    for text in texts:
        (tmp_path / "bridge.yaml").write_text(text)
        assert read_rules(tmp_path / "bridge.yaml", BridgeConfig(registry="http://127.0.0.1"))


def test_prometheus_accepts_its_files():
    file = ROOT / "deploy/prometheus/prometheus.yml"
    subprocess.run([program("promtool"), "check", "config", "--syntax-only", file], check=True)
    subprocess.run(
        [program("promtool"), "check", "rules", file.with_name("alerts.yml")], check=True
    )


def test_the_wheel_has_the_files_that_are_not_python(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    names = zipfile.ZipFile(wheel).namelist()
    assert {"pipeline/store/checkpoint.lua", "pipeline/http/static/index.html"} <= set(names)
    assert {"askance/py.typed", "pipeline/files/results/report/style.css"} <= set(names)
    assert not [name for name in names if "__pycache__" in name]
