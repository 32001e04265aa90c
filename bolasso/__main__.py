"""`python -m bolasso` is the `bolasso` command."""

from bolasso.command import main

if __name__ == "__main__":
    main(prog_name="bolasso")
