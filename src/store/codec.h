// Rows and keys as bytes, from their fields() alone. This is format 1.
//
// A number is a base-128 varint, lowest group first. A string, an index or a pointer is a count
// and then its octets or sub-identifiers. A time is in nanoseconds of the monotonic clock. An
// optional value is 0, or 1 and the value. A structure is its fields in order; a row with a
// RowStatus has its header() first. A row may end early, and its later fields then keep their
// defaults, so that fields can be added.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include "model/rows.h"

namespace agentd::store {

template <class T>
concept Number = std::is_integral_v<T> || std::is_enum_v<T>;

template <class T>
concept Structure = requires(T& value) { T::fields(value); };

template <class T>
auto allFields(T& value) {
  using Plain = std::remove_const_t<T>;
  if constexpr (model::Managed<Plain>) {
    return std::tuple_cat(Plain::header(value), Plain::fields(value));
  } else {
    return Plain::fields(value);
  }
}

class Writer {
 public:
  [[nodiscard]] std::string take() { return std::move(bytes_); }

  template <Number T>
  void write(T value) {
    writeVarint(static_cast<std::uint64_t>(value));
  }

  template <Structure T>
  void write(const T& value) {
    std::apply([&](const auto&... fields) { (write(fields), ...); }, allFields(value));
  }

  template <class T>
  void write(const std::optional<T>& value) {
    write(value.has_value());
    if (value) write(*value);
  }

  template <size_t Capacity>
  void write(const model::Octets<Capacity>& value) {
    write(value.view());
  }

  void write(model::Clock::duration span) { write(std::chrono::nanoseconds(span).count()); }
  void write(model::Clock::time_point time) { write(time.time_since_epoch()); }
  void write(const model::Index& index) { write(index.octets()); }
  void write(const model::RowPointer& pointer);
  void write(std::string_view octets);

 private:
  void writeVarint(std::uint64_t number);

  std::string bytes_;
};

/// After malformed input, all reads return defaults and isSound() is false.
class Reader {
 public:
  explicit Reader(std::string_view bytes) : bytes_(bytes) {}

  bool isSound() const { return sound_; }
  bool atEnd() const { return bytes_.empty(); }

  template <Number T>
  void read(T& value) {
    const std::uint64_t number = readVarint();
    value = static_cast<T>(number);
    require(static_cast<std::uint64_t>(value) == number);
  }

  template <Structure T>
  void read(T& value) {
    std::apply([&](auto&... fields) { (read(fields), ...); }, allFields(value));
  }

  template <class Row>
  void readRow(Row& row) {
    std::apply([&](auto&... fields) { ((atEnd() ? void() : read(fields)), ...); }, allFields(row));
  }

  template <class T>
  void read(std::optional<T>& value) {
    bool present = false;
    read(present);
    if (present) read(value.emplace());
  }

  template <size_t Capacity>
  void read(model::Octets<Capacity>& value) {
    value = model::Octets<Capacity>(readOctets(Capacity));
  }

  void read(model::Clock::duration& span) { span = std::chrono::nanoseconds(readVarint()); }
  void read(model::Clock::time_point& time) {
    time = model::Clock::time_point(std::chrono::nanoseconds(readVarint()));
  }
  void read(model::Index& index);
  void read(model::RowPointer& pointer);
  void read(std::string& octets) { octets = readOctets(bytes_.size()); }

 private:
  bool require(bool condition) { return sound_ = sound_ && condition; }
  std::uint64_t readVarint();
  std::string_view readOctets(size_t limit);

  std::string_view bytes_;
  bool sound_ = true;
};

template <class T>
[[nodiscard]] std::string encode(const T& value) {
  Writer writer;
  writer.write(value);
  return writer.take();
}

}  // namespace agentd::store
