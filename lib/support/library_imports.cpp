#include "support/library_imports.hpp"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <span>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

static_assert(sizeof(void*) == 8, "only 64-bit ELF, whose relocations have addends, is handled");

template <class Type>
Type* at_address(std::uintptr_t address) {
  return reinterpret_cast<Type*>(address);  // NOLINT(performance-no-int-to-ptr)
}

class LoadedLibrary {
 public:
  explicit LoadedLibrary(const void* function) {
    Dl_info found{};
    if (dladdr1(function, &found, reinterpret_cast<void**>(&map_), RTLD_DL_LINKMAP) == 0) {
      throw Error("a dependency is not among the loaded libraries");
    }
    // Tools that bundle libraries move the program headers, so only the loader knows their place.
    dl_iterate_phdr(
        [](dl_phdr_info* object, std::size_t /*size*/, void* self) {
          auto& library = *static_cast<LoadedLibrary*>(self);
          if (object->dlpi_addr != library.map_->l_addr) return 0;
          library.segments_ = {object->dlpi_phdr, object->dlpi_phnum};
          return 1;
        },
        this);
  }

  void redirect(const Redirection& redirection) const {
    for (const auto& [start, bytes] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}}) {
      for (const Elf64_Rela& slot :
           std::span(table<Elf64_Rela>(start), entry(bytes) / sizeof(Elf64_Rela))) {
        const Elf64_Sym& symbol = table<Elf64_Sym>(DT_SYMTAB)[ELF64_R_SYM(slot.r_info)];
        if (redirection.name != table<char>(DT_STRTAB) + symbol.st_name) continue;
        write(map_->l_addr + slot.r_offset, redirection.target);
      }
    }
  }

 private:
  [[nodiscard]] std::uintptr_t entry(int tag) const {
    const Elf64_Dyn* dynamic = map_->l_ld;
    while (dynamic->d_tag != tag && dynamic->d_tag != DT_NULL) ++dynamic;
    return dynamic->d_tag == tag ? dynamic->d_un.d_val : 0;
  }

  // On some processors the loader leaves these addresses relative to the library's.
  template <class Type>
  [[nodiscard]] const Type* table(int tag) const {
    return at_address<Type>(entry(tag) + (entry(tag) < map_->l_addr ? map_->l_addr : 0));
  }

  // The loader protects the whole pages of the RELRO segment once it has filled them in.
  void write(std::uintptr_t slot, void* target) const {
    const std::uintptr_t page_size = sysconf(_SC_PAGESIZE);
    const auto page_of = [&](std::uintptr_t address) { return address / page_size * page_size; };
    const bool read_only = std::ranges::any_of(segments_, [&](const Elf64_Phdr& segment) {
      const std::uintptr_t first = map_->l_addr + segment.p_vaddr;
      return segment.p_type == PT_GNU_RELRO && slot >= page_of(first) &&
             slot < page_of(first + segment.p_memsz);
    });
    void* const page = at_address<void>(page_of(slot));
    if (read_only && mprotect(page, page_size, PROT_READ | PROT_WRITE) != 0) {
      throw Error(text("the system forbids redirecting the imports of ", map_->l_name));
    }
    std::atomic_ref(*at_address<void*>(slot)).store(target);
    if (read_only) mprotect(page, page_size, PROT_READ);
  }

  link_map* map_ = nullptr;
  std::span<const Elf64_Phdr> segments_;
};

}  // namespace

void redirect_imports(const void* function, std::initializer_list<Redirection> redirections) {
  const LoadedLibrary library(function);
  for (const Redirection& redirection : redirections) library.redirect(redirection);
}

}  // namespace dualfield
