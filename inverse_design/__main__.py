"""``python -m inverse_design`` is the ``inverse-design`` command."""

from inverse_design.cli import main

if __name__ == "__main__":
    main()
