"""Read the tables in a folder, and print the CPU seconds. It runs under any release."""

import sys
import time
from pathlib import Path

from scenarios import TableFile, load_inputs

if __name__ == "__main__":
    files = {path.stem: TableFile.from_path(path) for path in Path(sys.argv[1]).iterdir()}
    start = time.process_time()
    load_inputs(**files)
    print(time.process_time() - start)
