#include "dualfield/io/result_csv.hpp"

#include "dualfield/errors.hpp"
#include "support/output_file.hpp"

namespace dualfield {

void write_csv(const std::filesystem::path& path, const GaussianResult& result) {
  const Index count = result.mean.size();
  if (result.variance_lower.size() != count || result.variance_upper.size() != count) {
    throw InvalidInput("the result's mean and variance bounds differ in size");
  }
  OutputFile file(path);
  file.write("mean,variance_lower,variance_upper\n");
  const auto write_number = [&](double value, std::string_view separator) {
    file.write_number(value);
    file.write(separator);
  };
  for (Index node = 0; node < count; ++node) {
    write_number(result.mean[node], ",");
    write_number(result.variance_lower[node], ",");
    write_number(result.variance_upper[node], "\n");
  }
  file.commit();
}

void check_writable(const std::filesystem::path& path) { OutputFile::check(path); }

}  // namespace dualfield
