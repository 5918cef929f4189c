#include <hdf5.h>

#include <mutex>
#include <stdexcept>

#include "plugins/hdf5.hpp"

namespace dualfield::plugins {
namespace {

// A compressed list may be this many times its stored size, once past the second figure.
constexpr double largest_hdf5_ratio = 1000;
constexpr double any_ratio_below = 1 << 26;

// Not every build of HDF5 takes calls from several threads, and each prints its own errors.
class QuietCall {
 public:
  QuietCall() : lock_(mutex()) {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~QuietCall() { H5Eset_auto2(H5E_DEFAULT, printer_, data_); }
  QuietCall(const QuietCall&) = delete;
  QuietCall& operator=(const QuietCall&) = delete;

 private:
  static std::recursive_mutex& mutex() {
    static std::recursive_mutex of_process;
    return of_process;
  }

  std::scoped_lock<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* data_ = nullptr;
};

void require(bool holds, const std::string& fault) {
  if (!holds) throw std::runtime_error(fault);
}

class Handle {
 public:
  explicit Handle(hid_t id, const std::string& fault = "the HDF5 file is damaged") : id_(id) {
    require(id >= 0, fault);
  }
  ~Handle() {
    const QuietCall call;
    H5Idec_ref(id_);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

// Many file systems of clusters have no locks.
class WithoutLocks : public Handle {
 public:
  WithoutLocks() : Handle(H5Pcreate(H5P_FILE_ACCESS)) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
    H5Pset_file_locking(*this, false, true);
#endif
  }
};

class OpenFile : public Hdf5File {
 public:
  explicit OpenFile(const std::string& path)
      : file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, WithoutLocks()),
              "the HDF5 file is cut short or damaged") {}

  [[nodiscard]] std::optional<std::int64_t> attribute(const char* name) const override {
    const QuietCall call;
    if (H5Aexists(file_, name) <= 0) return std::nullopt;
    const Handle found(H5Aopen(file_, name, H5P_DEFAULT));
    std::int64_t value = 0;
    require(H5Sget_simple_extent_npoints(Handle(H5Aget_space(found))) == 1 &&
                H5Tget_class(Handle(H5Aget_type(found))) == H5T_INTEGER &&
                H5Aread(found, H5T_NATIVE_INT64, &value) >= 0,
            std::string("the attribute '") + name + "' is not one whole number");
    return value;
  }

  [[nodiscard]] std::int64_t length(const char* name) const override {
    const QuietCall call;
    const std::string subject = std::string("the dataset '") + name + "' ";
    H5L_info_t link;
    require(H5Lget_info(file_, name, &link, H5P_DEFAULT) >= 0, subject + "is missing");
    require(link.type == H5L_TYPE_HARD, subject + "is only a link");
    const Handle list(H5Dopen2(file_, name, H5P_DEFAULT), subject + "is damaged, or is a group");
    const Handle properties(H5Dget_create_plist(list));
    require(H5Pget_external_count(properties) == 0 && H5Pget_layout(properties) != H5D_VIRTUAL,
            subject + "lies in other files");
    const Handle space(H5Dget_space(list));
    require(H5Sget_simple_extent_ndims(space) == 1, subject + "must have one dimension");
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    const double bytes =
        static_cast<double>(count) * static_cast<double>(H5Tget_size(Handle(H5Dget_type(list))));
    const auto stored = static_cast<double>(H5Dget_storage_size(list));
    const bool is_packed = H5Pget_nfilters(properties) > 0 && stored > 0;
    require(
        count >= 0 &&
            bytes <= (is_packed ? std::max(any_ratio_below, largest_hdf5_ratio * stored) : stored),
        subject +
            "was not written in full, or unpacks to over 64 MiB and over 1000 times its size");
    return count;
  }

  void read(const char* name, std::int64_t first, std::span<std::int64_t> values) const override {
    read_as(name, first, values.size(), true, values.data());
  }
  void read(const char* name, std::int64_t first, std::span<double> values) const override {
    read_as(name, first, values.size(), false, values.data());
  }

 private:
  void read_as(const char* name, hsize_t first, hsize_t count, bool whole, void* values) const {
    const QuietCall call;
    const std::string subject = std::string("the dataset '") + name + "' ";
    const Handle list(H5Dopen2(file_, name, H5P_DEFAULT));
    const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(list)));
    require(kind == H5T_INTEGER || (kind == H5T_FLOAT && !whole),
            subject + (whole ? "must hold integers" : "must hold real numbers"));
    if (count == 0) return;
    const Handle space(H5Dget_space(list));
    require(
        H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &count, nullptr) >= 0 &&
            H5Dread(list, whole ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE,
                    Handle(H5Screate_simple(1, &count, nullptr)), space, H5P_DEFAULT, values) >= 0,
        subject + "is damaged, or is compressed in a way that this HDF5 lacks");
  }

  Handle file_;
};

class Hdf5Plugin : public Hdf5 {
 public:
  [[nodiscard]] std::unique_ptr<Hdf5File> open(const std::string& path) const override {
    const QuietCall call;
    return std::make_unique<OpenFile>(path);
  }

  [[nodiscard]] std::vector<std::int64_t> create(const std::string& path, const char* attribute,
                                                 int value, std::span<const char* const> lists,
                                                 std::int64_t length) const override {
    const QuietCall call;
    const std::string fault = "cannot write the file";
    const Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, WithoutLocks()), fault);
    const Handle named(H5Acreate2(file, attribute, H5T_NATIVE_INT, Handle(H5Screate(H5S_SCALAR)),
                                  H5P_DEFAULT, H5P_DEFAULT),
                       fault);
    require(H5Awrite(named, H5T_NATIVE_INT, &value) >= 0, fault);
    const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
    H5Pset_obj_track_times(properties, false);
    const auto count = static_cast<hsize_t>(length);
    const Handle space(H5Screate_simple(1, &count, nullptr));
    std::vector<std::int64_t> starts;
    for (const char* const name : lists) {
      const Handle list(
          H5Dcreate2(file, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, properties, H5P_DEFAULT),
          fault);
      starts.push_back(static_cast<std::int64_t>(H5Dget_offset(list)));
      require(length == 0 || starts.back() > 0, fault);
    }
    require(H5Fflush(file, H5F_SCOPE_LOCAL) >= 0, fault);
    return starts;
  }
};

}  // namespace
}  // namespace dualfield::plugins

const dualfield::plugins::Hdf5* dualfield_hdf5() {
  static const dualfield::plugins::Hdf5Plugin plugin;
  return &plugin;
}
