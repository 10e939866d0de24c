# shellcheck shell=sh
# Part of install.sh: checks and builds a release, beside the one in use.

ensure_python() {
    if ! python3 -c 'import ensurepip' 2>/dev/null; then
        [ -z "$wheels" ] || fail 1 "python3-venv is missing; install that package first"
        say "Installing python3-venv"
        { apt-get update -qq && apt-get install -y -qq python3-venv; } ||
            fail 1 "cannot install python3-venv; check the network, then run this again"
    fi
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail 1 "$(python3 -V) is too old; use Debian or Raspberry Pi OS 12 (bookworm) or later"
}

# version_of FOLDER, format_of FOLDER: of a copy of the source, or of an installed release.
package_in() { find "$1/gardener" "$1"/lib/python3*/site-packages/gardener -maxdepth 0 2>/dev/null | head -n 1; }
version_of() { sed -n 's/^__version__ = "\(.*\)"/\1/p' "$(package_in "$1")/__init__.py"; }
format_of() { find "$(package_in "$1")/ledger/schema" -name '*.sql' | wc -l; }

# The second release calls itself 0.1.0, as the first does.
name_of() {
    case $(version_of "$1")/$(format_of "$1") in
    0.1.0/2) say "gardener 0.2.0" ;;
    *) say "gardener $(version_of "$1")" ;;
    esac
}

refuse_if_too_old() {
    [ -e "$SETTINGS/gardener.toml" ] && getent passwd gardener >/dev/null || return 0
    # As its owner, since even a reader makes files beside it. Other trouble is for later checks.
    format=$(runuser -u gardener -- python3 -I - "$SETTINGS" 2>/dev/null <<'END'
import pathlib, sqlite3, sys, tomllib
folder = pathlib.Path(sys.argv[1])
settings = tomllib.loads((folder / "gardener.toml").read_text("utf-8-sig"))
ledger = folder / settings.get("state_dir", "state") / "ledger.sqlite3"
print(sqlite3.connect(f"{ledger.as_uri()}?mode=ro", uri=True).execute("PRAGMA user_version").fetchone()[0])
END
    ) || return 0
    [ "$format" -le "$(format_of "$SOURCE")" ] ||
        fail 2 "$(name_of "$SOURCE") is too old for this robot's ledger, which has format $format. \
Nothing was changed. To go back, run: sudo $PROGRAM/current/systemd/install.sh --rollback"
}

# pin_python RELEASE: earlier installers linked it to python3, whichever version that came to be.
pin_python() {
    for library in "$1"/lib/python3.*; do
        if [ -x "/usr/bin/${library##*/}" ] && [ "$(readlink "$1/bin/python3")" = /usr/bin/python3 ]; then
            ln -sfn "/usr/bin/${library##*/}" "$1/bin/python3"
        fi
    done
}

# fill_release PIP_OPTIONS...: it keeps its own wheel, so that it can be built again for a new Python.
fill_release() {
    export PIP_CONSTRAINT="$release/systemd/pins.txt" PIP_BUILD_CONSTRAINT="$release/systemd/pins.txt"
    set -- --quiet --no-cache-dir --disable-pip-version-check "$@"
    # By its versioned name, which an upgrade of the system leaves as it is.
    "$(readlink -f "$(command -v python3)")" -m venv "$release" &&
        cp -R --no-preserve=mode "$SOURCE/docs" "$SOURCE/config" "$SOURCE/systemd" "$release" &&
        chmod 755 "$release/systemd/install.sh" || return
    if [ -d "$SOURCE/wheel" ] && [ ! -f "$SOURCE/pyproject.toml" ]; then
        cp -R "$SOURCE/wheel" "$release"
    else
        "$release/bin/pip" wheel "$@" --no-deps --wheel-dir "$release/wheel" "$SOURCE"
    fi &&
        "$release/bin/pip" install "$@" "$(find "$release/wheel" -name '*.whl')[$extras]" &&
        mkdir "$release/libexec" && mv "$release/bin/gardener" "$release/libexec" &&
        install -m 755 "$release/systemd/launcher.sh" "$release/bin/gardener"
}

# The new release is built beside the one in use, which runs on until this one is whole.
build_release() {
    mkdir -p "$PROGRAM/releases"
    release=$(mktemp -d "$PROGRAM/releases/$(date +%Y%m%d)-XXXX")
    trap '[ "$(readlink "$PROGRAM/current")" = "$release" ] || rm -rf "$release"' EXIT
    trap 'exit 1' HUP INT TERM
    chmod 755 "$release"
    say "Building $release (a few minutes on a Raspberry Pi)"
    if [ -n "$wheels" ]; then
        set -- --no-index --find-links "$wheels"
        remedy="check that $wheels holds every wheel of systemd/pins.txt for $(python3 -V) on this machine"
    else
        set -- --prefer-binary
        remedy="check the network and the free space"
    fi
    fill_release "$@" || fail 1 "the build failed, and nothing was changed; $remedy"
}

# accepts_settings RELEASE
accepts_settings() {
    "$1/bin/python" -I - "$SETTINGS/gardener.toml" <<'END'
import pathlib, sys
import gardener.daemon
from gardener.errors import InputError
from gardener.settings import load_settings
try:
    load_settings(pathlib.Path(sys.argv[1]))
except InputError as error:
    sys.exit(str(error))
END
}
