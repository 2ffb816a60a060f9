# shellcheck shell=sh
# Sourced by bench/run and stress/run.
#
#   need_packages PACKAGE...   installs those Debian packages that are missing, saying which
#   as_root COMMAND...         runs a command as root, through sudo if need be
#
# Both write only to standard error and leave standard input unread: it may hold a user's keys.
# Where need_packages cannot install, it names the packages and exits with status 2. Setting
# CRAB_NO_INSTALL=1 says that they are there already, by whatever means.

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@" </dev/null >&2
    elif command -v sudo >/dev/null; then
        sudo "$@" </dev/null >&2
    else
        echo "$0: '$*' needs root, and there is no sudo" >&2
        return 1
    fi
}

package_is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

stop_for_packages() {
    echo "$0: $1" >&2
    echo "Install them yourself and run this again; CRAB_NO_INSTALL=1 skips the check." >&2
    exit 2
}

need_packages() {
    [ "${CRAB_NO_INSTALL:-0}" = 0 ] || return 0
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        stop_for_packages "this system has no apt, and needs its equivalents of: $*"
    fi
    for package; do
        shift
        package_is_installed "$package" || set -- "$@" "$package"
    done
    [ $# -gt 0 ] || return 0

    echo "Installing missing packages: $*" >&2
    # One unreachable source fails the update, though the others may hold all that we need.
    as_root apt-get update -qq || echo "$0: could not update the package lists" >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "$@" ||
        stop_for_packages "could not install: $*"
}
