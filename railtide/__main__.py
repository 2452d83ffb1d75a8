"""`python -m railtide` is the `railtide` command."""

from railtide.cli import main

if __name__ == "__main__":
    main()
