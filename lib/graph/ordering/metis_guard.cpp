#include "graph/ordering/metis_guard.hpp"

#include <metis.h>

#include <cstdarg>
#include <cstdio>
#include <utility>

#include "support/context.hpp"
#include "support/library_imports.hpp"

namespace dualfield::graph {

// METIS leaves these functions by longjmp, so they must hold nothing with a destructor.
struct MetisGuard::StandIns {
  static MetisGuard*& active() {
    thread_local MetisGuard* guard = nullptr;
    return guard;
  }

  // METIS's handler jumps back to its entry point, which frees all and returns METIS_ERROR_MEMORY.
  static void leave_metis() {
    const MetisGuard* const guard = active();
    if (guard != nullptr && guard->handlers_[SIGABRT] != nullptr)
      guard->handlers_[SIGABRT](SIGABRT);
  }

  static void leave_if_stopped() {
    MetisGuard* const guard = std::exchange(active(), nullptr);
    const bool stopped = guard != nullptr && run_has_stopped();
    active() = guard;
    if (stopped) leave_metis();
  }

  template <sighandler_t (*Original)(int, sighandler_t)>
  static sighandler_t set_handler(int signal, sighandler_t handler) {
    if (active() == nullptr) return Original(signal, handler);
    return std::exchange(active()->handlers_[signal], handler);
  }

  static int raise_signal(int signal) {
    if (active() == nullptr || active()->handlers_[signal] == nullptr) return std::raise(signal);
    active()->handlers_[signal](signal);
    return 0;
  }

  static void seed(unsigned value) {
    if (active() == nullptr) return std::srand(value);
    srandom_r(value, &active()->random_);
  }

  static int draw() {
    MetisGuard* const guard = active();
    if (guard == nullptr) return std::rand();
    if (++guard->draws_ % 4096 == 0) leave_if_stopped();
    std::int32_t value = 0;
    random_r(&guard->random_, &value);
    return value;
  }

  static void* allocate(std::size_t bytes) {
    leave_if_stopped();
    void* const memory = std::malloc(bytes);
    if (memory == nullptr) leave_metis();
    return memory;
  }

  static void* reallocate(void* earlier, std::size_t bytes) {
    void* const memory = std::realloc(earlier, bytes);
    if (memory == nullptr) leave_metis();
    return memory;
  }

  // When a call within METIS fails, the outer one prints a line before it gives up too.
  static int print(std::FILE* file, int /*checks*/, const char* format, std::va_list arguments) {
    return active() == nullptr ? std::vfprintf(file, format, arguments) : 0;
  }
  static int print_listed(std::FILE* file, int checks, const char* format, ...) {
    std::va_list arguments;
    va_start(arguments, format);
    const int length = print(file, checks, format, arguments);
    va_end(arguments);
    return length;
  }

  static bool install() {
    redirect_imports(reinterpret_cast<const void*>(METIS_NodeND),
                     {{"signal", set_handler<::signal>},
                      {"__sysv_signal", set_handler<::sysv_signal>},
                      {"raise", raise_signal},
                      {"srand", seed},
                      {"rand", draw},
                      {"__vfprintf_chk", print},
                      {"__fprintf_chk", print_listed},
                      {"malloc", allocate},
                      {"realloc", reallocate}});
    return true;
  }
};

MetisGuard::MetisGuard() {
  [[maybe_unused]] static const bool installed = StandIns::install();
  initstate_r(1, reinterpret_cast<char*>(random_words_.data()), sizeof random_words_, &random_);
  outer_ = std::exchange(StandIns::active(), this);
}

MetisGuard::~MetisGuard() { StandIns::active() = outer_; }

}  // namespace dualfield::graph
