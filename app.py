"""`python app.py` serves the dashboard, with the flags of `epidash`. `app:server` is for any WSGI server."""

from epidash.cli import main
from epidash.web.application import create_app

if __name__ == "__main__":
    raise SystemExit(main())

server = create_app().server
