#include "support/thread_pool.hpp"

#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <csignal>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "support/context.hpp"
#include "support/process_state.hpp"

namespace dualfield {
namespace {

constexpr std::chrono::seconds longest_idle{1};
constexpr std::chrono::milliseconds time_between_checks{20};

// A thread inherits its maker's signal mask. False if the system has no thread to give.
template <class Body>
bool start_thread(Body body) {
  sigset_t blocked;
  sigset_t before;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&blocked, fault);
  pthread_sigmask(SIG_BLOCK, &blocked, &before);
  bool started = true;
  try {
    std::thread(std::move(body)).detach();
  } catch (const std::exception&) {
    started = false;
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return started;
}

class ThreadPool {
 public:
  void share(int count, const std::function<void(int)>& work) {
    Job job{&work, count};
    std::unique_lock lock(mutex_);
    open_.push_back(&job);
    places_ += count - 1;
    while (idle_ < places_ && start_thread([this] { serve(); })) ++idle_;
    for (int helper = 1; helper < count; ++helper) has_work_.notify_one();
    lock.unlock();
    work(0);
    lock.lock();
    places_ -= job.count - job.next_worker;
    std::erase(open_, &job);
    while (!job.left.wait_for(lock, time_between_checks, [&] { return job.helpers == 0; })) {
      lock.unlock();
      run_has_stopped();  // Only this thread may call the progress callback.
      lock.lock();
    }
  }

 private:
  struct Job {
    const std::function<void(int)>* work;
    int count;
    int next_worker = 1;
    int helpers = 0;  // Those at work now.
    std::condition_variable left{};
  };

  void serve() {
    std::unique_lock lock(mutex_);
    while (has_work_.wait_for(lock, longest_idle, [&] { return !open_.empty(); })) {
      Job& job = *open_.front();
      const int worker = job.next_worker++;
      if (job.next_worker == job.count) open_.erase(open_.begin());
      --places_;
      --idle_;
      ++job.helpers;
      lock.unlock();
      (*job.work)(worker);
      lock.lock();
      ++idle_;
      if (--job.helpers == 0) job.left.notify_one();
    }
    --idle_;
  }

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::vector<Job*> open_;  // The jobs that have a place for another helper.
  int places_ = 0;
  int idle_ = 0;
};

}  // namespace

void share_work(int count, const std::function<void(int)>& work) {
  if (count <= 1) return work(0);
  process_state<ThreadPool>().share(count, work);
}

void run_abandonable(std::size_t entries, std::function<void()> job) {
  constexpr std::size_t few_entries = 100'000;
  if (entries < few_entries || Context::current().run == nullptr) return job();
  const auto task = std::make_shared<std::packaged_task<void()>>(std::move(job));
  std::future<void> done = task->get_future();
  if (!start_thread([task] { (*task)(); })) (*task)();
  while (done.wait_for(time_between_checks) != std::future_status::ready) checkpoint();
  done.get();
}

}  // namespace dualfield
