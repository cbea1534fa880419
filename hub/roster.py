"""Who may log in: a CSV file of names, each with a generated password of its own."""

import csv
import re
import secrets
from pathlib import Path

from jupyterhub.auth import Authenticator
from traitlets import Dict

LECTURER = "lecturer"
FIRST_NAMES = (LECTURER, "student1", "student2", "student3")
HEADER = ["name", "password"]
NAME_HEADERS = ("name", "names", "user", "username", "user name", "login", "student", "students")
# A name is also a folder's name and part of an address.
NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")
# No i, l, o, 0 or 1, which are misread. Twelve of these make 59 bits.
LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
SHORTEST_PASSWORD = 12


class RosterError(ValueError):
    """The roster has a line that cannot be used."""


def read(path: Path) -> dict[str, str]:
    """The passwords by name; empty for one who has none yet."""
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    passwords: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), 1):
        delimiter = found.group() if (found := re.search(r"[,;\t]", line)) else ","
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
        name, password, *others = [*cells, "", ""]
        name = name.lower()
        is_header = not passwords and name in NAME_HEADERS and password.lower() in ("", HEADER[1])
        if not any(cells) or name == "sep=" or is_header:
            continue
        if name == HEADER[1]:
            fault = "the names must be in the first column, and the passwords in the second"
        elif not NAME.fullmatch(name):
            fault = f"{name!r} cannot be a name. Use a to z, digits, and . _ - after the first of those"
        elif name in passwords:
            fault = f"{name} is listed twice"
        elif any(others):
            fault = "there is more than a name and a password"
        elif password and (len(password) < SHORTEST_PASSWORD or password in passwords.values()):
            fault = (
                f"the password of {name} is another's too, or has under {SHORTEST_PASSWORD} characters. "
                "Leave it out, and one is made"
            )
        else:
            passwords[name] = password
            continue
        raise RosterError(f"{path}, line {number}: {fault}.")
    return passwords


def complete(path: Path) -> dict[str, str]:
    """Give a password to each who lacks one, and add the lecturer. Only the file's owner can read it."""
    listed = read(path) if path.exists() else dict.fromkeys(FIRST_NAMES, "")
    passwords = {name: password or _new_password() for name, password in ({LECTURER: ""} | listed).items()}
    if passwords != listed:
        draft = path.with_suffix(".new")
        draft.touch(mode=0o600)
        with draft.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([HEADER, *passwords.items()])
        draft.replace(path)
    path.chmod(0o600)
    return passwords


def _new_password() -> str:
    return "-".join("".join(secrets.choice(LETTERS) for _ in range(4)) for _ in range(3))


class RosterAuthenticator(Authenticator):
    """Admits a name of the roster with its own password."""

    passwords = Dict(config=True)

    def validate_username(self, username: str) -> bool:
        return username in self.passwords

    async def authenticate(self, handler: object, data: dict[str, str]) -> str | None:
        name = data["username"].strip().lower()
        wanted = self.passwords.get(name)
        is_right = wanted and secrets.compare_digest(data["password"].strip().encode(), wanted.encode())
        return name if is_right else None
