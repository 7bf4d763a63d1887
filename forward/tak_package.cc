// A data package is the ZIP file that a TAK server hands out. It has the preferences of a client,
// with the server's address and two passwords, and the two PKCS#12 files that those open.
#include <absl/strings/ascii.h>
#include <zip.h>

#include <pugixml.hpp>

#include "base/input.h"
#include "drip/lines.h"
#include "forward/tak_connection.h"

namespace dime::forward {
namespace {

// A package may also have maps and icons.
constexpr size_t kMaxPackageSize = 64 << 20;
constexpr size_t kMaxPackagedFiles = 10'000;
// The package for ATAK is often inside another.
constexpr int kMaxPackageDepth = 2;

using PackagedFiles = std::map<std::string, std::string>;

// The preferences name a file by where a phone would keep it, which is not where the package has
// it.
std::string PackagedName(std::string_view path) {
  return absl::AsciiStrToLower(AbslView(path.substr(path.find_last_of("/\\") + 1)));
}

absl::Status Unpack(const std::string& bytes, int depth, size_t& room, PackagedFiles& files) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  const std::unique_ptr<zip_t, decltype(&zip_discard)> archive(
      zip_open_from_source(source, ZIP_RDONLY, nullptr), zip_discard);
  if (!archive) {
    zip_source_free(source);
    return depth > 1 ? absl::OkStatus() : Invalid("it is not a ZIP file");
  }
  const auto count = static_cast<size_t>(zip_get_num_entries(archive.get(), 0));
  if (count > kMaxPackagedFiles) return Invalid("it has over ", kMaxPackagedFiles, " files");
  for (size_t index = 0; index < count; ++index) {
    zip_stat_t about{};
    if (zip_stat_index(archive.get(), index, 0, &about) != 0) continue;
    const std::string name = PackagedName(about.name);
    const bool is_package = name.ends_with(".zip") && depth < kMaxPackageDepth;
    // A Mac adds a file of its own for each one, with "._" before the name.
    if (name.starts_with("._") || (!is_package && !name.ends_with(".pref") &&
                                   !name.ends_with(".p12") && !name.ends_with(".pem")))
      continue;
    if (about.size > room) return Invalid("it unpacks to over ", kMaxPackageSize, " bytes");
    room -= about.size;
    std::string content(about.size, '\0');
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
        zip_fopen_index(archive.get(), index, 0), zip_fclose);
    if (!file || zip_fread(file.get(), content.data(), content.size()) != std::ssize(content))
      return Invalid(drip::Escaped(name), " in it is damaged or encrypted");
    if (is_package) {
      DIME_RETURN_IF_ERROR(At(drip::Escaped(name), Unpack(content, depth + 1, room, files)));
    } else {
      files.emplace(name, std::move(content));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::map<std::string, std::string>> PreferencesIn(const PackagedFiles& files) {
  std::map<std::string, std::string> preferences;
  for (const auto& [name, content] : files) {
    pugi::xml_document document;
    if (!name.ends_with(".pref")) continue;
    if (const auto parsed = document.load_buffer(content.data(), content.size()); !parsed)
      return Invalid(drip::Escaped(name), " in it is not XML: ", parsed.description());
    for (const pugi::xpath_node& entry : document.select_nodes("//entry"))
      preferences.emplace(entry.node().attribute("key").value(), entry.node().text().get());
  }
  return preferences;
}

// It is like "tak.example.org:8089:ssl".
absl::StatusOr<std::string> UrlOfConnectString(const std::string& text) {
  const size_t colon = text.rfind(':');
  const std::string protocol = absl::AsciiStrToLower(text.substr(colon + 1));
  if (text.empty()) return Invalid("its preferences name no server; give --tak as well");
  if (protocol != "ssl" && protocol != "tcp")
    return Invalid("its server '", drip::Escaped(text), "' is for neither ssl nor tcp");
  return Cat(protocol == "ssl" ? "tls://" : "tcp://", text.substr(0, colon));
}

absl::Status UsePackage(const std::string& bytes, TakOptions& options) {
  size_t room = kMaxPackageSize;
  PackagedFiles files;
  DIME_RETURN_IF_ERROR(Unpack(bytes, 1, room, files));
  DIME_ASSIGN_OR_RETURN(auto preferences, PreferencesIn(files));
  // A key that ends in 0 is for the first server, and one without a number is for all.
  const auto find = [&](const std::string& key) {
    return preferences[preferences.contains(key + "0") ? key + "0" : key];
  };
  if (options.url.empty()) {
    DIME_ASSIGN_OR_RETURN(options.url,
                          UrlOfConnectString(std::string(drip::Trimmed(find("connectString")))));
  }
  if (!options.url.starts_with("tls://")) return absl::OkStatus();
  const auto take = [&](const char* location, const char* secret, std::string& file,
                        std::string& password) {
    const std::string name = PackagedName(drip::Trimmed(find(location)));
    if (!file.empty() || name.empty()) return absl::OkStatus();
    if (!files.contains(name)) return Invalid("it lacks ", drip::Escaped(name), ", its ", location);
    file = Cat(drip::Escaped(name), " of the package");
    options.packaged_files[file] = files[name];
    if (password.empty()) password = find(secret);
    return absl::OkStatus();
  };
  DIME_RETURN_IF_ERROR(take("caLocation", "caPassword", options.ca_file, options.ca_password));
  DIME_RETURN_IF_ERROR(
      take("certificateLocation", "clientPassword", options.certificate_file, options.password));
  if (!options.certificate_file.empty() || find("enrollForCertificateWithTrust") != "true")
    return absl::OkStatus();
  return Invalid(
      "it is for enrolment with a password, and has no certificate; give --tak-cert as well");
}

}  // namespace

absl::Status ReadTakPackage(const std::string& path, TakOptions& options) {
  DIME_ASSIGN_OR_RETURN(auto source, At(path, OpenFile(path)));
  DIME_ASSIGN_OR_RETURN(const std::string bytes,
                        At(path, ReadAll(std::move(source), kMaxPackageSize)));
  return At(path, UsePackage(bytes, options));
}

}  // namespace dime::forward
