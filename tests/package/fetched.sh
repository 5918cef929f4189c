#!/usr/bin/env bash
# fetched.sh SOURCE BUILD [FLAGS]: builds callers that take these sources from a git URL, through
# FetchContent. CI gives the flag for ThreadSanitizer.
set -euxo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$1/tests/package" caller
git init -q -b main repository
cp -r "$1"/{CMakeLists.txt,include,lib} repository
git -C repository add .
git -C repository -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm sources

# The rest of the tests are usually built by GCC, so Clang gets its turn here.
if command -v clang++; then export CXX=clang++; fi
cmake -S caller -B build -G Ninja -DDUALFIELD_URL="file://$work/repository" \
  -DDUALFIELD_WARNINGS_AS_ERRORS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="${3:-}"
cmake --build build --parallel "$(nproc)"
# ThreadSanitizer cannot start under the widest address randomization of some kernels.
fixed_addresses=(setarch -R)
setarch -R true || fixed_addresses=()
"${fixed_addresses[@]}" build/caller
"${fixed_addresses[@]}" build/threads
