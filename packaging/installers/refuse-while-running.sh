#!/bin/sh
# A running console loads its parts as it needs them, so its files must not change in the middle of a test.
set -e
case "$1" in
upgrade | failed-upgrade | remove)
    if readlink /proc/[0-9]*/exe 2>/dev/null | grep -qx /opt/cellstand/cellstand; then
        echo "Cellstand is running. Let its tests end, close it, and try again." >&2
        exit 1
    fi
    ;;
esac
