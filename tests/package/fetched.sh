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

# Unoptimized and in few units, which is the quickest way to build.
cmake -S caller -B build -G Ninja -DDUALFIELD_URL="file://$work/repository" \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=32
cmake --build build
build/caller
