#include "store/store.h"

#include <gmock/gmock.h>
#include <sqlite3.h>

#include <fstream>
#include <ios>
#include <map>

#include "backup_file.h"
#include "base/file.h"
#include "codec.h"
#include "database.h"
#include "failing_disk.h"
#include "model/pointers.h"
#include "replacement.h"
#include "scratch_folder.h"
#include "store/backup.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;
using namespace model;
using testing::HasSubstr;

/// A row whose first fields, in the order in which they are stored, have these values.
template <class Row>
Row rowOf(const ManagedRow& header, const auto&... values) {
  Row row;
  static_cast<ManagedRow&>(row) = header;
  [&]<size_t... Place>(std::index_sequence<Place...>) {
    ((std::get<Place>(Row::fields(row)) = values), ...);
  }(std::make_index_sequence<sizeof...(values)>());
  return row;
}

/// The rows of test/fixtures/format-1: every table, with no field at its default.
void putFixtureRows(Editor& editor) {
  const Index one = Index::ofNumber(1);
  const Index longest(std::string(24, '\xfe'));
  const RowPointer pointer(std::array<std::uint32_t, 3>{1, 3, 0xffffffff});
  const ManagedRow durable{RowStatus::active, Storage::nonVolatile, Owner::snmp, true};
  const ManagedRow draft{RowStatus::notInService, Storage::inMemory, Owner::snmp, false};
  const LinkRef east{LinkName("e'\xff\"; --"), IfIndex{13}};
  editor.put<InSegment>(
      one, rowOf<InSegment>(durable, LinkRef{LinkName("west"), IfIndex{12}}, Label{100},
                            RowPointer{}, 2, std::uint16_t{16384}, pointer));
  editor.put<OutSegment>(
      longest,
      rowOf<OutSegment>(durable, east, true, Label{1048575}, RowPointer{}, AddressType::ipv6,
                        Address("\x20\x01" + std::string(14, '\1')), pointer));
  editor.put<CrossConnect>(
      {one, one, longest},
      rowOf<CrossConnect>(durable, LspId("abcdef"), AdminStatus::down, FanOut::loadShare, one));
  editor.put<StackEntry>({one, 2147483647}, StackEntry{durable, Label{300}, {}});
  editor.put<InSegment>(longest, rowOf<InSegment>(draft, LinkRef{}, std::nullopt, pointer));
  editor.put<OutSegment>(
      one, rowOf<OutSegment>(draft, LinkRef{{}, IfIndex{99}}, false, Label{}, pointer));
  editor.put<StackEntry>({longest, 1}, StackEntry{draft, std::nullopt, pointer});
  editor.put<Settings>({}, Settings{true});
  editor.put<LastIndex>(east.name, LastIndex{IfIndex{33}});
  editor.put<LinkUndo>(IfIndex{12}, LinkUndo{true, true});
}

/// The rows of test/fixtures/format-1-tunnels: the tables and fields that the one above lacks.
void putTunnelFixtureRows(Editor& editor) {
  const ManagedRow durable{RowStatus::active, Storage::nonVolatile, Owner::snmp, true};
  const ManagedRow draft{RowStatus::notInService, Storage::inMemory, Owner::snmp, false};
  const RowPointer pointer(std::array<std::uint32_t, 3>{1, 3, 0xffffffff});
  const RowPointer toXc(
      std::array<std::uint32_t, 19>{1, 3, 6, 1, 2, 1, 10, 166, 2, 1, 10, 1, 4, 1, 1, 1, 0, 1, 1});
  const LinkName east("east");
  const LabelKey label{IfIndex{13}, 1, 2};
  const TunnelKey tunnel{65535, 7, LsrId{0xc0000201}, LsrId{0xcb007109}};
  const ResourceIndex resource{9};
  const Address near("\xc0\x01\x02\x03");
  const Address far(std::string(16, '\x20'));
  const DestinationKey leaf{tunnel, AddressType::ipv4, near, 1, AddressType::ipv6, far,
                            2,      AddressType::ipv4, near};
  const Index one = Index::ofNumber(1);
  editor.put<GmplsLabel>(label, GmplsLabel{durable, east, LabelType::mpls, Label{100}, 1,
                                           Octets<64>("free"), 2, 3, 4, 5, 6, 7, 8, 9});
  editor.put<GmplsInterface>(east, GmplsInterface{0x40, 1234});
  editor.put<InSegment>(
      one, rowOf<InSegment>(draft, LinkRef{}, std::nullopt, pointerTo(label), 1, std::uint16_t{0},
                            RowPointer{}, Label{100}, LspDirection::reverse, pointer));
  editor.put<OutSegment>(
      one,
      rowOf<OutSegment>(draft, std::nullopt, true, Label{}, pointerTo(label), AddressType{},
                        Address{}, RowPointer{}, Label{100}, LspDirection::reverse, 3U, pointer));
  editor.put<StackEntry>({one, 1}, StackEntry{draft, std::nullopt, pointerTo(label), Label{100}});
  editor.put<Tunnel>(tunnel, Tunnel{durable, "t\xc3\xbcnnel", "to there", true, Role::headTail,
                                    toXc, Signalling::crldp, 1, 2, 0x80, true, pointer, 3, 4, 5, 6,
                                    7, 8, AdminStatus::down});
  editor.put<Hop>({4, 5, 6}, Hop{durable, HopAddressType::ipv6, Octets<32>(far.view()), 64,
                                 Octets<4>("as32"), Octets<4>("link"), LspId("abcdef"),
                                 HopType::loose, false, "way", PathComputation::dynamic});
  editor.put<Resource>(resource, Resource{durable, 7, 6, 5, 4, 3, Frequency::frequent, 2});
  editor.put<CrldpResource>(resource, CrldpResource{durable, 1, 2, Frequency::veryFrequent, 3, 4});
  editor.put<Tree>(tunnel, Tree{durable, true, BranchRole::bud});
  editor.put<Destination>(leaf, Destination{durable, 4, 5, AdminStatus::down});
  editor.put<Settings>({}, Settings{false, true, 10, true});
  editor.put<Waiting>({east, resource}, Waiting{true});
  const auto at = [](int seconds) { return Clock::time_point(std::chrono::seconds(seconds)); };
  const History history{at(1), OperStatus::up, 2, 3, at(4), std::chrono::seconds(5), at(6), 7,
                        8,     at(9)};
  editor.put<InstanceHistory>(tunnel, InstanceHistory{history});
  editor.put<TunnelHistory>(tunnel.id(), TunnelHistory{history});
  editor.put<DestinationHistory>(leaf, DestinationHistory{history, one});
}

/// Likewise for test/fixtures/format-1-draft.
void putDraftFixtureRows(Editor& editor) {
  const Index one = Index::ofNumber(1);
  InSegment in;
  OutSegment out;
  in.admin = out.admin = AdminStatus::down;
  CrossConnect xc;
  xc.trafficClass = 5;
  editor.put<InSegment>(one, in);
  editor.put<OutSegment>(one, out);
  editor.put<CrossConnect>({one, one, one}, xc);
  editor.put<Settings>({}, Settings{false, false, 0, false, true, false, true, true});
  editor.put<LinkAdmin>(LinkName("east"), LinkAdmin{AdminStatus::down});
  editor.put<LinkUndo>(IfIndex{13}, LinkUndo{false, false, true});
  editor.put<Alias>({Series::stack, one}, Alias{2147483647});
  editor.put<MissingInSegment>(Index::ofNumber(2),
                               MissingInSegment{{LinkName("west"), IfIndex{12}}, Label{100}});
}

class StoreTest : public testing::Test {
 protected:
  StoreTest() { fs::copy(MPLS_FIXTURES "/format-1", folder.path()); }

  [[nodiscard]] std::map<std::string, std::string> files() const {
    std::map<std::string, std::string> all;
    for (const auto& file : fs::directory_iterator(folder.path()))
      all[file.path()] = readFile(file.path()).value();
    return all;
  }

  /// Expects the store to be refused and left alone, and returns the message.
  [[nodiscard]] std::string refusal() const {
    const auto before = files();
    Model model;
    const auto store = Store::open(folder.path(), "boot", model);
    EXPECT_TRUE(files() == before);
    return store ? "it opened" : store.error().message;
  }

  void execute(const char* sql) const {
    sqlite3* connection = nullptr;
    sqlite3_open(rows.c_str(), &connection);
    EXPECT_EQ(sqlite3_exec(connection, sql, nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(connection);
  }

  /// Writes one record past the rules.
  void write(const Batch::key_type& place, const std::optional<std::string>& value) const {
    Database database(rows, Database::Sync::never);
    ASSERT_TRUE(database.readAll([](auto, auto, auto) { return Result<>(); }));
    ASSERT_TRUE(database.write({{place, value}}, {}));
  }

  test::ScratchFolder folder;
  const std::string rows = folder.path() + "/rows.db";
};

TEST_F(StoreTest, FormatOneOpensWhole) {
  for (const auto& [name, putRows] : {std::pair("/format-1", &putFixtureRows),
                                      {"/format-1-tunnels", &putTunnelFixtureRows},
                                      {"/format-1-draft", &putDraftFixtureRows}}) {
    Model expected;
    Editor editor(expected);
    putRows(editor);
    fs::copy(std::string(MPLS_FIXTURES) + name, folder.path() + name);
    Model model;
    const auto store = Store::open(folder.path() + name, "boot", model);
    ASSERT_TRUE(store) << store.error().message;
    EXPECT_TRUE(model == expected) << name;
  }
}

TEST_F(StoreTest, WhatIsSavedComesBackFromAFolderOfAnyName) {
  const std::string odd = folder.path() + "/a b?mode=ro#%41/state";
  Model saved;
  {
    const auto store = Store::open(odd, "boot", saved);
    Editor editor(saved);
    putFixtureRows(editor);
    editor.put<SharedKernel>({}, SharedKernel{7});
    editor.put<OwnRoute>(Label{100}, OwnRoute{8});
    editor.put<OwnTunnelEnd>(IfIndex{9}, OwnTunnelEnd{});
    ASSERT_TRUE((*store)->save(editor.finish()));
  }
  Model model;
  ASSERT_TRUE(Store::open(odd, "boot", model));
  EXPECT_TRUE(model == saved);
}

TEST_F(StoreTest, AfterARebootTheVolatileFileIsDeletedUnread) {
  const std::string old = folder.path() + "/volatile-boot.db";
  std::ofstream(old) << "torn by a power cut";
  EXPECT_THAT(refusal(), HasSubstr(old + "\" is damaged"));
  Model model;
  ASSERT_TRUE(Store::open(folder.path(), "next", model));
  EXPECT_EQ(model.table<InSegment>().size(), 1U);
  EXPECT_FALSE(fs::exists(old));
}

TEST_F(StoreTest, DamageOfAnyKindIsRefusedWithTheFileAndTheWayOut) {
  const std::string whole = readFile(rows).value();
  std::string flipped = whole;
  flipped.at(flipped.find("abcdef")) ^= 1;
  for (const std::string& damaged :
       {std::string(), std::string(9000, 'x'), whole.substr(0, 4096), flipped}) {
    std::ofstream(rows, std::ios::binary) << damaged;
    EXPECT_THAT(refusal(), testing::AllOf(HasSubstr(rows + "\" is damaged"),
                                          HasSubstr("Restore it from a backup")));
  }
}

TEST_F(StoreTest, ALogThatHasLostChangesIsRefused) {
  const test::ScratchFolder crashed;
  {
    Model model;
    const auto store = Store::open(folder.path(), "boot", model);
    Editor editor(model);
    editor.put<Settings>({}, Settings{false});
    editor.put<LinkUndo>(IfIndex{5}, LinkUndo{true, false});
    ASSERT_TRUE((*store)->save(editor.finish()));
    fs::copy(folder.path(), crashed.path());
  }
  fs::copy(crashed.path(), folder.path(),
           fs::copy_options::recursive | fs::copy_options::overwrite_existing);
  for (const std::string& file : {rows, folder.path() + "/volatile-boot.db"}) {
    fs::resize_file(file + "-wal", 100);
    EXPECT_THAT(refusal(),
                testing::AllOf(HasSubstr(file), HasSubstr("its last 1 changes are missing")));
    fs::remove(file + "-commits");
  }
  Model model;
  EXPECT_TRUE(Store::open(folder.path(), "boot", model) && model.settings().notifyCrossConnects);
}

TEST_F(StoreTest, TheRowsOfAVolatileFileThatWasMovedAwayStayAway) {
  fs::remove(folder.path() + "/volatile-boot.db");
  for (int start = 0; start < 2; ++start) {
    Model model;
    const auto store = Store::open(folder.path(), "boot", model);
    EXPECT_EQ(model.table<InSegment>().size(), 1U);
    Editor editor(model);
    editor.put<LinkUndo>(IfIndex{5}, LinkUndo{true, false});
    ASSERT_TRUE((*store)->save(editor.finish()));
  }
}

TEST_F(StoreTest, AFolderWhoseOnlyFileWasMovedAwayIsNotNew) {
  const test::ScratchFolder state;
  for (const bool isNew : {true, false}) {
    Model model;
    const auto store = Store::open(state.path(), "boot", model);
    EXPECT_EQ(model.table<SharedKernel>().size(), isNew ? 1U : 0U);
    Editor editor(model);
    editor.put<LinkUndo>(IfIndex{5}, LinkUndo{true, false});
    ASSERT_TRUE(store && (*store)->save(editor.finish()));
    ASSERT_TRUE(fs::remove(state.path() + "/volatile-boot.db"));
  }
}

TEST_F(StoreTest, ANewerFormatIsRefused) {
  execute("PRAGMA user_version = 2");
  EXPECT_THAT(refusal(), HasSubstr("is from a newer version: it has format 2"));
}

TEST_F(StoreTest, ATableOrFieldOfANewerVersionIsRefusedRatherThanLost) {
  write({"pseudowire", ""}, "");
  EXPECT_THAT(refusal(), HasSubstr("newer version: it has a record of \"pseudowire\""));
  write({"pseudowire", ""}, std::nullopt);
  write({"settings", ""}, std::string(50, '\1'));
  EXPECT_THAT(refusal(), HasSubstr("newer version: it has a record of \"settings\""));
}

TEST_F(StoreTest, RowsThatBreakTheRulesAreRefused) {
  InSegment twin;
  twin.status = RowStatus::active;
  twin.storage = Storage::nonVolatile;
  for (const std::optional<Label> label : {std::optional(Label{100}), std::optional<Label>()}) {
    twin.label = label;
    write({"in-segment", encode(Index::ofNumber(2))}, encode(twin));
    EXPECT_THAT(refusal(),
                HasSubstr(label ? "label 100 is in use" : "in-segment 0x00000002 lacks a column"));
  }
}

TEST_F(StoreTest, ARecordThatIsMissingFromAFileWithAWholeStampIsNoticed) {
  write({"settings", ""}, "");
  execute("DELETE FROM records WHERE name = 'cross-connect'");
  EXPECT_THAT(refusal(), HasSubstr("its records are not those of any one moment"));
}

TEST_F(StoreTest, ARestoreThatFailsAtAnyWriteLeavesTheStoreAsItWas) {
  const test::ScratchFolder elsewhere;
  const std::string file = elsewhere.path() + "/backup";
  ASSERT_TRUE(backUp(MPLS_FIXTURES "/format-1-tunnels", "boot", file));
  const auto before = files();
  int failures = 0;
  for (;; ++failures) {
    const test::FailingDisk disk(failures);
    if (restore(folder.path(), "boot", file)) break;
    ASSERT_TRUE(files() == before) << failures;
  }
  EXPECT_GT(failures, 10);
  Model expected;
  Editor editor(expected);
  putTunnelFixtureRows(editor);
  editor.put<LinkUndo>(IfIndex{12}, LinkUndo{true, true});  // the links are as they were
  Model model;
  ASSERT_TRUE(Store::open(folder.path(), "boot", model));
  EXPECT_TRUE(model == expected);
}

TEST_F(StoreTest, ARestoreThatIsInterruptedOnceItIsDecidedIsFinishedByTheNextStart) {
  Model expected;
  Editor editor(expected);
  putDraftFixtureRows(editor);
  for (const char* moved : {"", "rows.db", "volatile-boot.db"}) {
    const test::ScratchFolder state;
    fs::copy(folder.path(), state.path());
    ASSERT_TRUE(beginReplacement(state.path(), "boot", Batches::ofAll(expected)));
    if (const std::string name = moved; !name.empty()) {
      for (const std::string& file : {name + "-commits", name})
        fs::rename(state.path() + "/restore-ready/" + file, state.path() + "/" + file);
    }
    EXPECT_THAT(backUp(state.path(), "boot", state.path() + "/backup").error().message,
                HasSubstr("is unfinished"));
    Model model;
    ASSERT_TRUE(Store::open(state.path(), "boot", model));
    EXPECT_TRUE(model == expected) << moved;
    EXPECT_FALSE(fs::exists(state.path() + "/restore-ready"));
  }
}

TEST_F(StoreTest, ABackupWithARecordOfANewerVersionIsRefused) {
  const test::ScratchFolder elsewhere;
  const std::string file = elsewhere.path() + "/backup";
  Backup backup{"boot", {}};
  backup.rows.durable[{"pseudowire", ""}] = "";
  ASSERT_TRUE(writeBackup(file, backup));
  EXPECT_THAT(restore(folder.path(), "boot", file).error().message,
              HasSubstr("newer version: it has a record of \"pseudowire\""));
}

/// A disk that takes no more writes leaves the files as a crash would.
TEST_F(StoreTest, ACrashAtAnyWriteOfARunLosesNothingThatWasSaved) {
  bool failed = true;
  for (int successes = 0; failed; ++successes) {
    const test::ScratchFolder state;
    fs::copy(folder.path(), state.path());
    std::uint32_t saved = 0;
    {
      const test::FailingDisk disk(successes);
      for (std::uint32_t run = 1; run <= 2; ++run) {
        Model model;
        const auto store = Store::open(state.path(), "boot", model);
        ASSERT_TRUE(store) << successes << store.error().message;
        Editor editor(model);
        editor.put<Settings>({}, Settings{true, false, run});
        for (std::uint32_t link = 0; link < 200; ++link)  // enough for several pages
          editor.put<LastIndex>(LinkName(std::format("l{}-{}", run, link)), LastIndex{});
        if ((*store)->save(editor.finish())) saved = run;
      }
      failed = test::FailingDisk::hasFailed();
    }
    Model model;
    const auto store = Store::open(state.path(), "boot", model);
    ASSERT_TRUE(store) << successes << store.error().message;
    EXPECT_EQ(model.settings().tunnelNotificationsPerSecond, saved) << successes;
    EXPECT_EQ(model.table<LastIndex>().size(), 1 + 200 * saved) << successes;
  }
}

TEST(Codec, FieldsThatARowWasStoredWithoutKeepTheirDefaults) {
  CrossConnect row;
  Reader reader("\1\3\3\1\2xy");
  reader.readRow(row);
  EXPECT_TRUE(reader.isSound());
  EXPECT_TRUE(row.lspId == LspId("xy") && row.admin == AdminStatus::up && row.stack.isNone());
}

}  // namespace
}  // namespace agentd::store
