#!/bin/sh
# Installs, upgrades or removes gardener on Debian or Raspberry Pi OS. See docs/install.md.
set -eu
umask 022
PATH=/usr/sbin:/usr/bin:/sbin:/bin

SOURCE=$(dirname "$(dirname "$(readlink -f "$0")")")
PROGRAM=/opt/gardener
SETTINGS=/etc/gardener
STATE=/var/lib/gardener
UNIT_DIR=/etc/systemd/system
UNITS="gardener.service gardener-dashboard.service gardener-notify.service"
RULE=/etc/udev/rules.d/70-gardener.rules
COMPLETIONS=/usr/local/share/bash-completion/completions
COMMANDS="gardener gardener-hil"
WATCHDOG=/etc/systemd/system.conf.d/gardener-watchdog.conf
JOURNAL=/etc/systemd/journald.conf.d/gardener-cap.conf
TRIAL_SECONDS=5

# shellcheck source=install-build.sh
. "$SOURCE/systemd/install-build.sh"
# shellcheck source=install-switch.sh
. "$SOURCE/systemd/install-switch.sh"

usage() {
    cat <<END
usage: sudo $0 [--notify] [--watchdog] [--cap-journal] [--wheels FOLDER]
       sudo $0 --rollback
       sudo $0 --uninstall

Installs gardener from $SOURCE, or upgrades it, keeping settings and state.

  --notify         add notifications to a phone; later upgrades keep them
  --watchdog       have the board restart itself if the whole system hangs
  --cap-journal    keep the system's log under 50 MB, to spare the card
  --wheels FOLDER  take the dependencies from FOLDER, with no network
  --rollback       go back to the previous release; it says first what that loses
  --uninstall      remove the program and its services, keeping settings and state
END
}

say() { printf '%s\n' "$*"; }

# fail STATUS MESSAGE
fail() {
    printf 'install.sh: %s\n' "$2" >&2
    exit "$1"
}

check_machine() {
    [ "$(id -u)" = 0 ] || fail 2 "this needs root; run it with sudo"
    [ -d /run/systemd/system ] ||
        fail 1 "systemd is not running here; use pip to install, and start \`gardener run\` yourself"
    exec 9>/run/gardener-install.lock
    flock --nonblock 9 || fail 1 "another install is under way; wait for it to end"
}

add_user() {
    getent group gardener >/dev/null || groupadd --system gardener
    if ! getent passwd gardener >/dev/null; then
        useradd --system --gid gardener --groups dialout --home-dir "$STATE" --no-create-home \
            --shell /usr/sbin/nologin gardener
    elif [ "$(id -u gardener)" -ge 1000 ]; then
        say "Note: the service will run as the existing login 'gardener'."
        usermod --append --groups dialout gardener
    fi
    install -d -m 700 -o gardener -g gardener "$STATE"
}

# add_setting NAME MODE: writes standard input to a settings file, unless the owner has one.
add_setting() {
    [ ! -e "$SETTINGS/$1" ] || return 0
    (umask 077 && cat >"$SETTINGS/.$1.draft")
    chmod "$2" "$SETTINGS/.$1.draft"
    mv "$SETTINGS/.$1.draft" "$SETTINGS/$1"
}

# There is no garden.csv among these: a blade must never start on a garden that is not the owner's.
add_settings() {
    mkdir -p "$SETTINGS"
    add_setting gardener.toml 644 <"$SOURCE/systemd/gardener.toml"
    add_setting dashboard.conf 644 <"$SOURCE/systemd/dashboard.conf"
    add_setting garden.example.csv 644 <"$SOURCE/config/garden.csv"
    add_setting mqtt-password 600 </dev/null
    add_setting operator-password 600 </dev/null
    if [ -n "$notify" ]; then
        add_setting notify.conf 644 <"$SOURCE/systemd/notify.conf"
        add_setting notify-urls 600 <<END
# An Apprise URL a line, such as ntfys://ntfy.sh/a-topic-that-nobody-can-guess
END
    fi
    add_setting dashboard-token 600 <<END
$(python3 -c 'import secrets; print(secrets.token_urlsafe(24))')
END
}

# add_drop_in FILE LINES...
add_drop_in() {
    mkdir -p "$(dirname "$1")"
    (shift && printf '%s\n' "$@") >"$1"
}

harden_board() {
    if [ -n "$watchdog" ]; then
        # A Raspberry Pi's watchdog counts to 15 s at most.
        add_drop_in "$WATCHDOG" '[Manager]' RuntimeWatchdogSec=14s
        systemctl daemon-reexec
        [ -e /dev/watchdog ] || say "Note: this board shows no /dev/watchdog, so --watchdog has no effect."
    fi
    if [ -n "$cap_journal" ]; then
        add_drop_in "$JOURNAL" '[Journal]' SystemMaxUse=50M
        systemctl restart systemd-journald
    fi
    [ -e "$WATCHDOG" ] || [ -e "$JOURNAL" ] || say "
For a robot that is left alone, consider running this again with --watchdog and --cap-journal."
    [ -z "$wheels" ] || say "
These wheels are for $(python3 -V). Before you upgrade the system to another Python, gather
wheels for that one: the robot will need them. $PROGRAM/current/docs/install.md says how."
}

first_install() {
    switch_to "$release"
    systemctl --quiet enable gardener.service
    cat <<END
Installed $(name_of "$release"). The robot is not running yet; once it has a garden, it starts at each boot.

  1. Give it your garden:  sudo install -m 644 my-garden.csv $SETTINGS/garden.csv
  2. Describe the arm:     sudo gardener init --config $SETTINGS/gardener.toml --garden $SETTINGS/garden.csv
  3. With the blade off, follow $PROGRAM/current/docs/first-cut.md
END
}

show_time_zone() {
    zone=$("$release/bin/python" -I -c 'import pathlib, sys
from gardener.settings import load_settings
print(load_settings(pathlib.Path(sys.argv[1])).schedule.timezone or "")' "$SETTINGS/gardener.toml")
    origin="from the settings"
    if [ -z "$zone" ]; then
        zone=$(timedatectl show --property Timezone --value 2>/dev/null) || zone=/etc/localtime
        origin="the system's"
    fi
    say "
The robot's time zone is $zone ($origin), where it is now $(TZ=$zone date +%H:%M).
If that is not the garden's time, set schedule.timezone in $SETTINGS/gardener.toml."
}

start_notifying() {
    [ ! -L "$UNIT_DIR/gardener-notify.service" ] || return 0
    systemctl --quiet enable gardener-notify.service
    if grep -q '^[^#]*://' "$SETTINGS/notify-urls"; then
        systemctl restart gardener-notify.service
        say "
Notifications go to the URLs in $SETTINGS/notify-urls."
    else
        say "
For notifications, put a URL in $SETTINGS/notify-urls, then: sudo systemctl start gardener-notify"
    fi
    say "To try them: sudo gardener notify --test --url-file $SETTINGS/notify-urls"
}

remove_old_releases() {
    for old in "$PROGRAM"/releases/*; do
        [ "$old" = "$release" ] || [ "$old" = "$(readlink "$PROGRAM/previous")" ] || rm -rf "$old"
    done
}

install_or_upgrade() {
    [ -f "$SOURCE/pyproject.toml" ] || [ -d "$SOURCE/wheel" ] ||
        fail 2 "$SOURCE is not gardener's source; run systemd/install.sh from a whole copy of it"
    refuse_if_too_old
    ensure_python
    previous=$(readlink "$PROGRAM/current" || true)
    [ ! -d "$previous" ] || pin_python "$previous"
    extras=dashboard
    if [ -n "$notify" ] || can_notify "$previous"; then extras=dashboard,notify; fi
    build_release
    add_user
    add_settings
    accepts_settings "$release" ||
        fail 2 "the new version cannot start, so nothing was changed; mend the above and run this again"
    if [ -d "$previous" ] && [ -e "$UNIT_DIR/gardener.service" ]; then
        upgrade
    else
        first_install
    fi
    remove_old_releases
    harden_board
    show_time_zone
    [ -z "$notify" ] || start_notifying
}

uninstall() {
    for unit in $UNITS; do
        remove_unit "$unit"
    done
    for command in $COMMANDS; do
        case $(readlink "/usr/local/bin/$command") in
        "$PROGRAM"/*) rm -f "/usr/local/bin/$command" "$COMPLETIONS/$command" ;;
        esac
    done
    # By name, in case the owner keeps the source in this folder too.
    rm -f "$RULE" "$WATCHDOG" "$JOURNAL"
    rm -rf "$PROGRAM/previous" "$PROGRAM/current" "$PROGRAM/.next" "$PROGRAM/releases"
    rmdir "$PROGRAM" 2>/dev/null || true
    reload_system
    cat <<END
Removed gardener. Its settings and its record were kept; to delete those too:
  sudo rm -rf $SETTINGS $STATE $STATE-notify /var/lib/private/gardener-notify && sudo userdel gardener
END
}

action=install_or_upgrade
wheels=
notify=
watchdog=
cap_journal=
while [ $# -gt 0 ]; do
    case $1 in
    --wheels)
        [ -d "${2-}" ] || fail 2 "--wheels needs a folder of wheels; see docs/install.md"
        wheels=$(readlink -f "$2")
        shift
        ;;
    --notify) notify=yes ;;
    --watchdog) watchdog=yes ;;
    --cap-journal) cap_journal=yes ;;
    --rollback) action=rollback ;;
    --uninstall) action=uninstall ;;
    -h | --help)
        usage
        exit
        ;;
    *) fail 2 "unknown option $1; see --help" ;;
    esac
    shift
done
check_machine
cd /
"$action"
