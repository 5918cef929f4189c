#!/usr/bin/env bash
# fetched.sh SOURCE: builds a caller that takes these sources from a git URL, through FetchContent.
set -euxo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$1/tests/package" caller
git init -q -b main repository
cp -r "$1"/{CMakeLists.txt,include,lib} repository
git -C repository add .
git -C repository -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm sources

# The rest of the tests are usually built by GCC, so Clang gets its turn here. Unoptimized and in
# few units is the quickest way to build.
if command -v clang++; then export CXX=clang++; fi
cmake -S caller -B build -G Ninja -DDUALFIELD_URL="file://$work/repository" \
  -DDUALFIELD_WARNINGS_AS_ERRORS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=32
cmake --build build
build/caller
