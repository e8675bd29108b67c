"""`python -m benchmarks` runs the quality benchmark."""

import sys

from benchmarks.quality import main

if __name__ == "__main__":
    main(sys.argv[1:])
