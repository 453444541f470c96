# shellcheck shell=bash
# What tools/quickstart, tools/check and .ci/run share. Sourcing it moves to the checkout's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

jobs=$(nproc)

# shellcheck disable=SC2034 # for the scripts that source this
{
    build=${BUILD_DIR:-build}
    build_packages=(gcc libc6-dev make cmake ninja-build pkg-config libjansson-dev libexpat1-dev
        libbsd-dev libnuma-dev libpapi-dev libpfm4-dev libdw-dev libzydis-dev libmetis-dev
        libopenmpi-dev openmpi-bin)
    # Any flavour will do, and they exclude each other.
    command -v gnuplot >/dev/null || build_packages+=(gnuplot-nox)
    test_packages=(libcriterion-dev libck-dev libnsync-dev g++ git file dpkg-dev abigail-tools
        pigz pbzip2 kyotocabinet-utils sqlite3 memcached libjemalloc2)
}

say() {
    printf '== %s\n' "$*"
}

# Installs those of the named Debian packages that are missing. Where it cannot, it says so and
# goes on: most are optional, and CMake names any that is not.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "This is not Debian or Ubuntu. If the build fails, install the equivalents of: $*"
        return
    fi
    local package missing=() as_root=()
    for package; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    say "Installing ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update || true # one unreachable source need not stop the others
    "${apt[@]}" install -y --no-install-recommends --no-remove "${missing[@]}" >/dev/null ||
        say "Could not install them. As root, run: apt-get install ${missing[*]}"
}

# quietly LOG COMMAND...: shows the command's output only if it fails.
quietly() {
    local log=$1
    shift
    "$@" >"$log" 2>&1 || {
        cat "$log" >&2
        return 1
    }
}

# build_project FOLDER TARGET [CMAKE-ARGUMENT...]
build_project() {
    local folder=$1 target=$2 generator=${CMAKE_GENERATOR:-}
    shift 2
    say "Building in $folder"
    mkdir -p "$folder"
    # Unlike -G, the variable yields to the generator that an existing folder has.
    [[ -n $generator ]] || ! command -v ninja >/dev/null || generator=Ninja
    CMAKE_GENERATOR=$generator quietly "$folder/configure.log" cmake -S . -B "$folder" "$@"
    local command=(cmake --build "$folder" --parallel "$jobs" --target "$target")
    if [[ -t 1 ]]; then
        "${command[@]}"
    else
        quietly "$folder/build.log" "${command[@]}"
    fi
}

# run_tests FOLDER [CTEST-ARGUMENT...]: CTest counts programs, and hides what passed or was
# skipped inside them. So this ends with each skip, and the counts, from Criterion's own reports.
run_tests() {
    local folder=$1 status=0
    shift
    say "Testing in $folder"
    local reports=$folder/tests/reports failures=$folder/Testing/Temporary/LastTestsFailed.log
    rm -f "$reports"/*.tap "$failures"
    (cd "$folder" && ctest --parallel "$jobs" --output-on-failure --no-tests=error "$@") || status=1

    local files
    mapfile -t files < <(find "$reports" "$failures" -type f 2>/dev/null | sort)
    awk '
        FILENAME ~ /\.log$/ { broken++; next }
        /^ok .*# SKIP/ { skipped++; sub(/^ok - /, ""); sub(/ *# SKIP */, ": "); print "skipped " $0; next }
        /^ok / { passed++ }
        /^not ok / { failed++ }
        END {
            # A program can fail without a failed test: it crashed, or ran out of time.
            if (failed < broken) failed = broken
            printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
        }' "${files[@]}" </dev/null
    return "$status"
}
