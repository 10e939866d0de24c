#!/bin/sh
# The installer puts this in the place of bin/gardener, which would die without a word once the
# system's upgrade has taken its Python away.
release=$(dirname "$(dirname "$(readlink -f "$0")")")
[ ! -x "$release/bin/python" ] || exec "$release/bin/python" "$release/libexec/gardener" "$@"

message="the Python that gardener was installed for is gone; run: sudo /opt/gardener/current/systemd/install.sh \
(with no network, add --wheels and a folder of wheels for $(python3 -V))"
echo "gardener: $message" >&2
[ -z "${NOTIFY_SOCKET-}" ] || systemd-notify --status="$message"
exit 2
