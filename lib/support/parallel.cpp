#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <numeric>
#include <queue>

#include "support/thread_pool.hpp"

namespace dualfield {
namespace {

constexpr Index range_size = 16384;

// Keeps the exception of the lowest item, so that an error does not depend on timing.
class FirstFailure {
 public:
  void run(const Task& task, int item, int worker) noexcept {
    try {
      checkpoint();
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

// Each worker gets the caller's context, without threads of its own.
void run_workers(int threads, const std::function<void(int)>& work) {
  Context::View alone = Context::current();
  alone.resources.threads = 1;
  share_work(threads, [&](int worker) {
    const Context context(alone);
    work(worker);
  });
}

}  // namespace

Context at_most_threads(int count) {
  Context::View fewer = Context::current();
  fewer.resources.threads = std::clamp(count, 1, thread_count());
  return Context(fewer);
}

void parallel_for(int count, const Task& task) {
  const int threads = std::min(thread_count(), count);
  if (threads <= 1) {
    for (int item = 0; item < count; ++item) {
      checkpoint();
      task(item, 0);
    }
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

void parallel_blocks(Index count, Index size, const std::function<void(Index, Index, int)>& task) {
  parallel_for(static_cast<int>((count + size - 1) / size), [&](int block, int worker) {
    task(block * size, std::min(count, (block + 1) * size), worker);
  });
}

void parallel_ranges(Index count, const std::function<void(Index, Index)>& task) {
  parallel_blocks(count, range_size,
                  [&](Index first, Index last, int /*worker*/) { task(first, last); });
}

double parallel_sum(Index count, const std::function<double(Index, Index)>& term) {
  std::vector<double> terms(count / range_size + 1, 0);
  parallel_ranges(count,
                  [&](Index first, Index last) { terms[first / range_size] = term(first, last); });
  return std::accumulate(terms.begin(), terms.end(), 0.0);
}

void parallel_in_order(const IndexLists& successors, const Task& task) {
  const int count = successors.size();
  const int threads = std::min(thread_count(), count);
  if (threads <= 1) return parallel_for(count, task);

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
  run_workers(threads, [&](int worker) {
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
