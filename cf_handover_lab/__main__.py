"""``python -m cf_handover_lab`` is ``cf-handover``."""

from cf_handover_lab.cli import main

if __name__ == "__main__":
    main()
