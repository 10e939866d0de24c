# shellcheck shell=sh
# Part of install.sh: changes from one release to another, forwards or back.

# can_notify RELEASE
can_notify() { [ -x "$1/bin/apprise" ] && [ -e "$1/systemd/gardener-notify.service" ]; }

# remove_unit UNIT
remove_unit() {
    [ -e "$UNIT_DIR/$1" ] || return 0
    systemctl --quiet disable --now "$1"
    systemctl reset-failed "$1" 2>/dev/null || true
    rm "$UNIT_DIR/$1"
}

# switch_to RELEASE
switch_to() {
    # A power cut must find a whole release behind the link.
    sync
    ln -sfn "$1" "$PROGRAM/.next"
    mv -T "$PROGRAM/.next" "$PROGRAM/current"
    for unit in $UNITS; do
        # A link is a unit that the owner has masked.
        [ ! -L "$UNIT_DIR/$unit" ] || continue
        if [ "$unit" != gardener-notify.service ] || can_notify "$1"; then
            install -m 644 "$1/systemd/$unit" "$UNIT_DIR/$unit"
        else
            remove_unit "$unit"
        fi
    done
    install -D -m 644 "$1/systemd/70-gardener.rules" "$RULE"
    for command in $COMMANDS; do
        ln -sfn "$PROGRAM/current/bin/$command" "/usr/local/bin/$command"
        # An older release, when going back to it, has no completion.
        { mkdir -p "$COMPLETIONS" && "$1/bin/$command" completion bash >"$COMPLETIONS/$command"; } \
            2>/dev/null || rm -f "$COMPLETIONS/$command"
    done
    sync
    reload_system
}

reload_system() {
    systemctl daemon-reload
    { udevadm control --reload && udevadm trigger --settle --subsystem-match=tty; } ||
        say "Note: udev is not running, so set arm.port to the port's own name."
}

# is_running UNIT
is_running() {
    case $(systemctl is-active "$1") in
    active | activating | reloading) ;;
    *) return 1 ;;
    esac
}

# A version that says it is ready and then crashes has not started either.
restart_robot() {
    systemctl restart gardener.service || return 1
    process=$(systemctl show --property MainPID --value gardener.service)
    sleep "$TRIAL_SECONDS"
    [ "$process" != 0 ] &&
        [ "$process" = "$(systemctl show --property MainPID --value gardener.service)" ]
}

go_back() {
    systemctl stop gardener.service
    journalctl --unit gardener --lines 10 --no-pager --output cat >&2
    # The old version cannot read a ledger that the new one has brought to its own format.
    runuser -u gardener -- "$previous/bin/python" -I "$release/systemd/put_back_ledger.py" \
        "$SETTINGS/gardener.toml" ||
        fail 1 "the new version does not run, and the robot is off; see Backups in docs/install.md"
    switch_to "$previous"
    restart_robot || fail 1 "neither version starts; run: sudo gardener doctor"
    fail 1 "the new version did not start, so the old one is running again"
}

upgrade() {
    switch_to "$release"
    if is_running gardener.service; then
        restart_robot || go_back
    else
        say "The robot was not running. To start it: sudo systemctl start gardener"
    fi
    restart_others
    # A reinstall of the same version leaves the way back as it was.
    if [ "$(name_of "$previous")" = "$(name_of "$release")" ]; then
        say "Installed $(name_of "$release") again. Settings and state were kept."
    else
        ln -sfn "$previous" "$PROGRAM/previous"
        say "Changed from $(name_of "$previous") to $(name_of "$release"). Settings and state were kept.
See $PROGRAM/current/docs/versions.md for what that needs of you. --rollback goes back."
    fi
}

restart_others() {
    for unit in $UNITS; do
        if [ "$unit" != gardener.service ] && is_running "$unit"; then
            systemctl restart "$unit" || say "Note: $unit did not start; see its log."
        fi
    done
}

# ledger_step say|do
ledger_step() {
    runuser -u gardener -- "$release/bin/python" -I "$release/systemd/roll_back.py" "$1" \
        "$SETTINGS/gardener.toml" "$(format_of "$previous")"
}

rollback() {
    release=$(readlink "$PROGRAM/current" || true)
    previous=$(readlink "$PROGRAM/previous" || true)
    [ -d "$previous" ] || fail 1 "there is no previous release to go back to"
    accepts_settings "$previous" ||
        fail 2 "$(name_of "$previous") cannot start, so nothing was changed; mend the above and run this again"
    ledger_step say || fail 1 "nothing was changed"
    if [ -t 0 ]; then
        printf 'Go back to %s? [y/N] ' "$(name_of "$previous")"
        read -r answer
        case $answer in y | Y | yes) ;; *) fail 1 "nothing was changed" ;; esac
    fi
    was_running=$(! is_running gardener.service || echo yes)
    systemctl stop gardener.service
    # The ledger comes first: after a power cut, either release finds the robot stopped.
    ledger_step "do" || fail 1 "the release was not changed, and the robot is off"
    switch_to "$previous"
    rm "$PROGRAM/previous"
    [ -z "$was_running" ] || restart_robot || fail 1 "it does not start; run: sudo gardener doctor"
    restart_others
    cat <<END
Went back to $(name_of "$previous"). The robot is stopped, and makes no cut until you have looked:

  1. Check its bamboos:    sudo gardener export
  2. Check what holds it:  sudo systemctl start gardener && sudo gardener ctl status
  3. Let it go on:         sudo gardener ctl reset
END
}
