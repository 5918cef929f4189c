#include "support/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <numeric>
#include <queue>
#include <thread>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"
#include "support/system_figure.hpp"

namespace dualfield {
namespace {

constexpr int most_threads = 1024;
constexpr Index range_size = 16384;

// A container may see all of its host's cores, and yet get the time of only a few.
int cores_in_quota() {
  const std::string folder = "/sys/fs/cgroup/";
  auto quota = system_figure(folder + "cpu.max");
  auto period =
      quota ? system_figure(folder + "cpu.max", std::to_string(std::lround(*quota))) : std::nullopt;
  if (!quota) {
    quota = system_figure(folder + "cpu/cpu.cfs_quota_us");
    period = system_figure(folder + "cpu/cpu.cfs_period_us");
  }
  if (!quota || !period || *quota <= 0) return most_threads;
  return static_cast<int>(std::clamp(std::ceil(*quota / *period), 1.0, 1.0 * most_threads));
}

// Keeps the exception of the lowest item, so that an error does not depend on timing.
class FirstFailure {
 public:
  void run(const Task& task, int item, int worker) noexcept {
    try {
      task(item, worker);
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!exception_ || item < item_) {
        exception_ = std::current_exception();
        item_ = item;
      }
      happened_ = true;
    }
  }
  [[nodiscard]] bool happened() const { return happened_; }
  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  std::mutex mutex_;
  std::atomic<bool> happened_ = false;
  std::exception_ptr exception_;
  int item_ = 0;
};

void run_workers(int threads, const std::function<void(int)>& work) {
  std::vector<std::jthread> helpers;
  try {
    for (int worker = 1; worker < threads; ++worker) helpers.emplace_back(std::cref(work), worker);
  } catch (const std::system_error&) {
    // Workers take items from a common pool, so those that did start finish the job.
  }
  work(0);
}

}  // namespace

int resolve_threads(int requested) {
  if (requested < 0 || requested > most_threads) {
    throw InvalidInput(text("threads is ", requested, "; it must be from 0 to ", most_threads));
  }
  if (requested > 0) return requested;
  cpu_set_t allowed;
  const int cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                        ? CPU_COUNT(&allowed)
                        : static_cast<int>(std::thread::hardware_concurrency());
  static const int quota = cores_in_quota();
  return std::clamp(cores, 1, quota);
}

void parallel_for(int count, int threads, const Task& task) {
  threads = std::min(threads, count);
  if (threads <= 1) {
    for (int item = 0; item < count; ++item) task(item, 0);
    return;
  }
  // Runs of items keep many tiny tasks from contending for the counter.
  const int run = std::max(1, count / (256 * threads));
  std::atomic<Index> next = 0;
  FirstFailure failure;
  run_workers(threads, [&](int worker) {
    while (!failure.happened()) {
      const Index first = next.fetch_add(run);
      if (first >= count) return;
      for (Index item = first; item < std::min<Index>(first + run, count); ++item) {
        failure.run(task, static_cast<int>(item), worker);
      }
    }
  });
  failure.rethrow();
}

void parallel_ranges(Index count, int threads, const std::function<void(Index, Index)>& task) {
  parallel_for(static_cast<int>((count + range_size - 1) / range_size), threads,
               [&](int range, int /*worker*/) {
                 task(range * range_size, std::min(count, (range + 1) * range_size));
               });
}

double parallel_sum(Index count, int threads, const std::function<double(Index, Index)>& term) {
  std::vector<double> terms(count / range_size + 1, 0);
  parallel_ranges(count, threads,
                  [&](Index first, Index last) { terms[first / range_size] = term(first, last); });
  return std::accumulate(terms.begin(), terms.end(), 0.0);
}

void parallel_in_order(const IndexLists& successors, int threads, const Task& task) {
  const int count = successors.size();
  if (threads <= 1 || count <= 1) return parallel_for(count, 1, task);

  std::vector<int> waiting_for(count, 0);
  for (const int successor : successors.items()) ++waiting_for[successor];
  std::vector<int> storage;
  storage.reserve(count);  // Workers must not throw, so the queue never grows.
  std::priority_queue ready(std::greater<>(), std::move(storage));
  for (int item = 0; item < count; ++item) {
    if (waiting_for[item] == 0) ready.push(item);
  }

  std::mutex mutex;
  std::condition_variable changed;
  int unfinished = count;
  FirstFailure failure;
  const auto over = [&] { return unfinished == 0 || failure.happened(); };
  run_workers(std::min(threads, count), [&](int worker) {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return over() || !ready.empty(); });
      if (over()) break;
      const int item = ready.top();
      ready.pop();
      if (!ready.empty()) changed.notify_one();
      lock.unlock();
      failure.run(task, item, worker);
      lock.lock();
      --unfinished;
      for (const int successor : successors[item]) {
        if (--waiting_for[successor] == 0) ready.push(successor);
      }
    }
    changed.notify_all();
  });
  failure.rethrow();
}

}  // namespace dualfield
