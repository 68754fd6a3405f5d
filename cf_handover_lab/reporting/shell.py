"""Commands that a reader can paste."""

import os
import shlex
import subprocess


def command_line(*words: object) -> str:
    """The words, quoted for this system's shell."""
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)
