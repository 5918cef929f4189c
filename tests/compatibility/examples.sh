#!/usr/bin/env bash
# examples.sh SOURCE BUILD COMMIT: builds and runs a release's examples on today's library.
set -euo pipefail
[[ -e $1/.git ]] || exit 77 # Skipped, for want of the history.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -c safe.directory="$1" -C "$1" archive "$3" examples | tar -x -C "$work"
cd "$work"
read -ra eigen <<<"$(pkg-config --cflags eigen3)"
for example in examples/*.cpp; do
  echo "$example"
  "$CXX" -std=c++20 -I"$1/include" -I"$2/lib/include" "${eigen[@]}" "$example" -L"$2/lib" -ldualfield -o example
  LD_LIBRARY_PATH=$2/lib ./example
done
