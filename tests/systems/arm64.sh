#!/usr/bin/env bash
# The part of `run arm64` inside the root.
set -euo pipefail
# shellcheck source=lib/cmake/setup.sh
source "$(dirname "$0")/../../lib/cmake/setup.sh"

dpkg --add-architecture arm64
build_packages=(g++-aarch64-linux-gnu cmake ninja-build qemu-user libeigen3-dev libcli11-dev
  nlohmann-json3-dev
  {libboost,libsuitesparse,libopenblas,libmetis,libcadical,libhwy,zlib1g,liblzma,libgtest,libgmock,libglpk,libpng}-dev:arm64)
install_packages
build build dualfield_tests -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64 \
  -DDUALFIELD_BUILD_TESTS=ON -DDUALFIELD_BUILD_PLUGINS=OFF -DDUALFIELD_BUILD_MPI=OFF \
  -DDUALFIELD_BUILD_EXAMPLES=OFF -DDUALFIELD_WARNINGS_AS_ERRORS=ON -DCMAKE_CXX_FLAGS=-Wno-psabi

# The emulator does not follow a test into another program, and aborts at a new thread in a forked
# child. The modules are not built.
cd "$root/tests"
left_out=$({
  sed -nE 's/^TEST(_[FP])?\((\w+),.*/\2.*/p' cli/*.cpp compatibility/*.cpp support/host_test.cpp \
    io/{geo_files,hdf5_files,fill_folder}_test.cpp fuzz/mutation_test.cpp
  find . -name '*_test.cpp' -exec awk -F '[(, )]+' '/^TEST/ { name = $2 "." $3 } /^}/ { name = "" }
    name && /expect_in_new_process|draw\(|write_fill\(|GDAL|ForkedChild/ { print name }' {} +
} | sort -u | paste -sd :)
export DUALFIELD_SMALL_TESTS=1 OPENBLAS_NUM_THREADS=1 GTEST_TOTAL_SHARDS
GTEST_TOTAL_SHARDS=$(nproc)
seq 0 $((GTEST_TOTAL_SHARDS - 1)) | xargs -P 0 -I {} env GTEST_SHARD_INDEX={} \
  qemu-aarch64 -cpu neoverse-n1 "$root/build/bin/dualfield_tests" --gtest_brief=1 "--gtest_filter=-*.Slow*:*Ulimit*:$left_out"
