#!/bin/sh
# The installer puts this in the place of bin/gardener, which would die without a word once the
# system's upgrade has taken its Python away.
release=$(dirname "$(dirname "$(readlink -f "$0")")")
[ ! -x "$release/bin/python" ] || exec "$release/bin/python" "$release/libexec/gardener" "$@"

message="the Python that gardener was installed for is gone; run: sudo /opt/gardener/current/systemd/install.sh \
(with no network, add --wheels and a folder of wheels for $(python3 -V))"
echo "gardener: $message" >&2
[ -n "${NOTIFY_SOCKET-}" ] && command -v python3 >/dev/null || exit 2
# systemd takes a status only from the service's own process, so the system's Python becomes that.
exec python3 -I -c 'import os, socket, sys
address = os.environ["NOTIFY_SOCKET"].replace("@", "\0", 1)
socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(f"STATUS={sys.argv[1]}".encode(), address)
sys.exit(2)' "$message"
