# shellcheck shell=sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Installing Debian packages and building, for tests/run and examples/demo.

BUILD_PACKAGES="gcc libc6-dev meson ninja-build pkg-config libglib2.0-dev libi2c-dev
    libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev libasound2-dev libzvbi-dev
    gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-alsa"

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo > /dev/null; then
        sudo "$@"
    else
        echo "Run this as root, then try again: $*" >&2
        return 1
    fi
}

# Installs those of the build's packages, and of the ones named, that are missing.
install_packages() {
    if ! command -v dpkg-query > /dev/null; then
        echo "This is not Debian, so install the like of these yourself: $BUILD_PACKAGES $*" >&2
        return 0
    fi
    missing=
    for package in $BUILD_PACKAGES "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2> /dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing$missing"
    as_root apt-get -qq update || return
    # shellcheck disable=SC2086 # one word for each package
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
        $missing > /dev/null
}

# Runs a command, and shows its output only if it fails.
quietly() {
    quiet_text=$("$@" 2>&1) || { printf '%s\n' "$quiet_text" >&2; return 1; }
}

# configure FOLDER [OPTION...]
configure() {
    if [ -f "$1/build.ninja" ]; then
        quietly meson setup --reconfigure "$@"
    else
        quietly meson setup "$@"
    fi
}
