"""The server process of `sewb app`: Voila on loopback, behind a token. It starts in the folder that `app` made."""

import html
import secrets
import threading
import webbrowser
from pathlib import Path

from traitlets.config import Config

from sewb.cli.app import LOOPBACK, NOTEBOOK, TEMPLATE, Launch


def main() -> None:
    from voila.app import Voila

    launch = Launch.received()

    class Server(Voila):
        def launch_browser(self) -> None:
            """Voila calls this once it listens. Its own version leaves the token out of the address."""
            address = f"{self.connection_url}?token={self.token}"
            print(f"The explorer is at {address}\nCtrl-C stops it.", flush=True)
            if launch.browser:
                _open_in_browser(address)

    server = Server.instance(config=_settings(launch))
    server.initialize([NOTEBOOK])
    server.start()


def _settings(launch: Launch) -> Config:
    settings = Config()
    settings.Voila.config_file_paths = []  # What the user has set for other dashboards must not open this one up.
    settings.Voila.ip = LOOPBACK
    settings.Voila.token = secrets.token_hex(24)
    settings.Voila.tornado_settings = {"allow_remote_access": False}  # Refuse a foreign name in the Host header.
    settings.Voila.open_browser = True
    settings.Voila.log_level = "WARN"
    if launch.port is not None:
        settings.Voila.port = launch.port
        settings.Voila.port_retries = 0
    settings.VoilaConfiguration.template = TEMPLATE
    settings.VoilaConfiguration.allow_template_override = "NO"
    settings.VoilaConfiguration.theme = launch.theme
    settings.VoilaConfiguration.file_allowlist = []  # Voila serves the files on this list without a token.
    return settings


def _open_in_browser(address: str) -> None:
    """Go by way of a private file, since other users can read a browser's command line."""
    page = Path("open.html").resolve()
    page.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">', "utf-8")
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()


if __name__ == "__main__":
    main()
