#pragma once

#include <cstddef>
#include <functional>

/// The library's threads. They start when first needed, and end after a second without work. They
/// take no signals, and a child of fork() starts its own.
namespace dualfield {

/// Calls work(0) here, and work(1) to work(count - 1) on any threads that come free before that
/// returns. So the calls must draw on one supply of work, and must not throw.
void share_work(int count, const std::function<void(int worker)>& work);

/// For a long call into a library that has no way to be stopped. If the Run stops first, this
/// throws, and the job finishes unseen on another thread. So it must own all that it touches.
/// A job on a graph of few `entries` ends soon anyway, and runs here.
void run_abandonable(std::size_t entries, std::function<void()> job);

}  // namespace dualfield
