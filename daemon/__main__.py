"""`python -m gestured.daemon` is the `gestured` command."""

from gestured.daemon.main import main

if __name__ == "__main__":
    main()
