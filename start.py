"""Set everything up, then open the dashboard, or with ``test`` run the tests.

It needs only Python and pip, and installs nothing outside this folder but uv's cache. Further
arguments go to ``streamlit run`` or to pytest. ``run COMMAND`` runs any other command.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def find_uv() -> str:
    folder = HERE / ".uv"
    path = os.pathsep.join([str(folder / "bin"), str(folder / "Scripts"), *os.get_exec_path()])
    if not shutil.which("uv", path=path):
        install = ["install", "--quiet", "--upgrade", "--target", str(folder), "uv"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return shutil.which("uv", path=path) or "uv"


def main(arguments: list[str]) -> int:
    command = [find_uv(), "run", "--compile-bytecode"]
    if arguments[:1] == ["test"]:
        command += ["pytest", "--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]
        command += arguments[1:]
    elif arguments[:1] == ["run"]:
        command += arguments[1:]
    else:
        command += ["--no-dev", "streamlit", "run", "dashboard/app.py", *arguments]
    return subprocess.call(command, cwd=HERE)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
