// The objects that mplsctl uses, by number, so that it needs no MIB files.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "values.h"

namespace agentd::ctl::mib {

inline Oid lsr(const Oid& below) { return Oid{1, 3, 6, 1, 2, 1, 10, 166, 2, 1} + below; }
inline Oid te(const Oid& below) { return Oid{1, 3, 6, 1, 2, 1, 10, 166, 3, 2} + below; }
inline Oid ftn(const Oid& below) { return Oid{1, 3, 6, 1, 2, 1, 10, 166, 8, 1} + below; }
inline Oid gmpls(const Oid& below) { return Oid{1, 3, 6, 1, 2, 1, 10, 166, 15, 1} + below; }
inline Oid agentd(const Oid& below) { return Oid{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166} + below; }

struct Module {
  Oid root;
  std::string name;
};
inline const Module kLsrModule{lsr({}), "MPLS-LSR-STD-MIB"};
inline const Module kTeModule{{1, 3, 6, 1, 2, 1, 10, 166, 3}, "MPLS-TE-STD-MIB"};
inline const Module kFtnModule{ftn({}), "MPLS-FTN-STD-MIB"};
inline const Module kProbeModule{agentd({2, 1, 8}), "the probes of MPLS-AGENTD-MIB"};

/// The MPLS modules that routers serve, to tell a user what an agent has in place of one.
inline const std::array kMplsModules{kLsrModule,
                                     kTeModule,
                                     Module{{1, 3, 6, 1, 2, 1, 10, 166, 4}, "MPLS-LDP-STD-MIB"},
                                     kFtnModule,
                                     Module{{1, 3, 6, 1, 2, 1, 10, 166, 11}, "MPLS-L3VPN-STD-MIB"},
                                     Module{{1, 3, 6, 1, 2, 1, 10, 166, 13}, "GMPLS-TE-STD-MIB"},
                                     Module{{1, 3, 6, 1, 2, 1, 10, 166, 15}, "GMPLS-LSR-STD-MIB"},
                                     Module{{1, 3, 6, 1, 3, 95}, "the draft MPLS-TE-MIB"},
                                     Module{{1, 3, 6, 1, 3, 96}, "the draft MPLS-LSR-MIB"},
                                     Module{{1, 3, 6, 1, 3, 118}, "the draft MPLS-VPN-MIB"},
                                     Module{{1, 3, 6, 1, 4, 1, 9, 10, 65}, "Cisco's MPLS-LDP-MIB"},
                                     Module{{1, 3, 6, 1, 4, 1, 2636, 3, 2}, "Juniper's MPLS-MIB"}};
inline const Oid kDraftLsrRoot{1, 3, 6, 1, 3, 96};
inline const Oid kNetSnmpRoot{1, 3, 6, 1, 4, 1, 8072};
inline const Oid kZeroDotZero{0, 0};

inline const Oid kSysObjectId{1, 3, 6, 1, 2, 1, 1, 2};
inline const Oid kSysUpTime{1, 3, 6, 1, 2, 1, 1, 3};
inline const Oid kIfDescr{1, 3, 6, 1, 2, 1, 2, 2, 1, 2};
inline const Oid kIpv4AddressLink{1, 3, 6, 1, 2, 1, 4, 20, 1, 2};
inline const Oid kIpv4AddressMask{1, 3, 6, 1, 2, 1, 4, 20, 1, 3};
inline const Oid kAddressLink{1, 3, 6, 1, 2, 1, 4, 34, 1, 3};
inline const Oid kAddressKind{1, 3, 6, 1, 2, 1, 4, 34, 1, 4};
inline const Oid kAddressPrefix{1, 3, 6, 1, 2, 1, 4, 34, 1, 5};
inline const Oid kIfName{1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 1};

inline const Oid kLinkMinIn = lsr({1, 1, 2});
inline const Oid kLinkMaxIn = lsr({1, 1, 3});
inline const Oid kLinkTotalKbps = lsr({1, 1, 6});
inline const Oid kLinkFreeKbps = lsr({1, 1, 7});
inline const Oid kLinkLabelsIn = lsr({2, 1, 1});
inline const Oid kLinkLookupFailures = lsr({2, 1, 2});
inline const Oid kLinkLabelsOut = lsr({2, 1, 3});

inline const Oid kInIndexNext = lsr({3});
inline const Oid kInLink = lsr({4, 1, 2});
inline const Oid kInLabel = lsr({4, 1, 3});
inline const Oid kInLabelPointer = lsr({4, 1, 4});
inline const Oid kInPops = lsr({4, 1, 5});
inline const Oid kInXc = lsr({4, 1, 7});
inline const Oid kInOwner = lsr({4, 1, 8});
inline const Oid kInRowStatus = lsr({4, 1, 10});
inline const Oid kInStorage = lsr({4, 1, 11});
inline const Oid kInMapIndex = lsr({14, 1, 4});

inline const Oid kOutIndexNext = lsr({6});
inline const Oid kOutLink = lsr({7, 1, 2});
inline const Oid kOutPushes = lsr({7, 1, 3});
inline const Oid kOutLabel = lsr({7, 1, 4});
inline const Oid kOutNextHopType = lsr({7, 1, 6});
inline const Oid kOutNextHop = lsr({7, 1, 7});
inline const Oid kOutLabelPointer = lsr({7, 1, 5});
inline const Oid kOutResource = lsr({7, 1, 10});
inline const Oid kOutUsers = agentd({2, 1, 11, 1, 1});
inline const Oid kOutRowStatus = lsr({7, 1, 11});
inline const Oid kOutStorage = lsr({7, 1, 12});

/// The two segment performance tables have the same columns.
struct PerfColumns {
  std::uint32_t table = 0;
  Oid octets = lsr({table, 1, 1});
  Oid packets = lsr({table, 1, 2});
  Oid errors = lsr({table, 1, 3});
  Oid discards = lsr({table, 1, 4});
  Oid octets64 = lsr({table, 1, 5});
  Oid discontinuity = lsr({table, 1, 6});
};
inline const PerfColumns kInPerf{5};
inline const PerfColumns kOutPerf{8};

inline const Oid kXcIndexNext = lsr({9});
inline const Oid kXcEntry = lsr({10, 1});
inline const Oid kXcLspId = lsr({10, 1, 4});
inline const Oid kXcStack = lsr({10, 1, 5});
inline const Oid kXcOwner = lsr({10, 1, 6});
inline const Oid kXcRowStatus = lsr({10, 1, 7});
inline const Oid kXcStorage = lsr({10, 1, 8});
inline const Oid kXcAdmin = lsr({10, 1, 9});
inline const Oid kXcStatus = lsr({10, 1, 10});
inline const Oid kXcReason = agentd({2, 1, 1, 1, 1});
inline const Oid kXcFanOut = agentd({2, 1, 1, 1, 2});
inline const Oid kXcProtocol = agentd({2, 1, 1, 1, 3});
inline const Oid kXcFecPrefix = agentd({2, 1, 1, 1, 5});
inline const Oid kXcFecLength = agentd({2, 1, 1, 1, 6});

inline const Oid kStackIndexNext = lsr({12});
inline const Oid kStackLabel = lsr({13, 1, 3});
inline const Oid kStackLabelPointer = lsr({13, 1, 4});
inline const Oid kStackUsers = agentd({2, 1, 12, 1, 1});
inline const Oid kStackRowStatus = lsr({13, 1, 5});
inline const Oid kStackStorage = lsr({13, 1, 6});

inline const Oid kTunnelIndexNext = te({1});
inline const Oid kTunnelEntry = te({2, 1});
inline const Oid kTunnelName = te({2, 1, 5});
inline const Oid kTunnelDescription = te({2, 1, 6});
inline const Oid kTunnelIsIf = te({2, 1, 7});
inline const Oid kTunnelLink = te({2, 1, 8});
inline const Oid kTunnelOwner = te({2, 1, 9});
inline const Oid kTunnelRole = te({2, 1, 10});
inline const Oid kTunnelXcPointer = te({2, 1, 11});
inline const Oid kTunnelSetupPriority = te({2, 1, 13});
inline const Oid kTunnelHoldingPriority = te({2, 1, 14});
inline const Oid kTunnelResource = te({2, 1, 17});
inline const Oid kTunnelPriority = te({2, 1, 19});
inline const Oid kTunnelHopList = te({2, 1, 20});
inline const Oid kTunnelPathInUse = te({2, 1, 21});
inline const Oid kTunnelAdmin = te({2, 1, 34});
inline const Oid kTunnelStatus = te({2, 1, 35});
inline const Oid kTunnelRowStatus = te({2, 1, 36});
inline const Oid kTunnelStorage = te({2, 1, 37});
inline const Oid kTunnelPackets = te({9, 1, 1});
inline const Oid kTunnelPackets64 = te({9, 1, 2});
inline const Oid kTunnelErrors = te({9, 1, 3});
inline const Oid kTunnelOctets = te({9, 1, 4});
inline const Oid kTunnelOctets64 = te({9, 1, 5});
inline const Oid kTunnelReason = agentd({2, 1, 4, 1, 1});
inline const Oid kTunnelCheckInterval = agentd({2, 1, 4, 1, 2});
inline const Oid kTunnelCheckState = agentd({2, 1, 4, 1, 3});

inline const Oid kHopListIndexNext = te({3});
inline const Oid kHopAddressType = te({4, 1, 4});
inline const Oid kHopAddress = te({4, 1, 5});
inline const Oid kHopPrefixLength = te({4, 1, 6});
inline const Oid kHopPathName = te({4, 1, 12});
inline const Oid kHopRowStatus = te({4, 1, 14});
inline const Oid kHopStorage = te({4, 1, 15});

inline const Oid kResourceIndexNext = te({5});
inline const Oid kResourceMaxKbps = te({6, 1, 2});
inline const Oid kResourceMeanKbps = te({6, 1, 3});
inline const Oid kResourceRowStatus = te({6, 1, 9});
inline const Oid kResourceStorage = te({6, 1, 10});
inline const Oid kResourceUsers = agentd({2, 1, 13, 1, 1});
inline const Oid kCrldpRowStatus = te({10, 1, 6});
inline const Oid kGmplsLabelType{1, 3, 6, 1, 2, 1, 10, 166, 16, 1, 2, 1, 4};

inline const Oid kAnswersLspPing = agentd({2, 1, 8, 4});
inline const Oid kProbeIndexNext = agentd({2, 1, 8, 1});
inline const Oid kProbeMode = agentd({2, 1, 9, 1, 2});
inline const Oid kProbeTarget = agentd({2, 1, 9, 1, 3});
inline const Oid kProbeTunnel = agentd({2, 1, 9, 1, 4});
inline const Oid kProbeAddressType = agentd({2, 1, 9, 1, 5});
inline const Oid kProbeAddress = agentd({2, 1, 9, 1, 6});
inline const Oid kProbePrefixLength = agentd({2, 1, 9, 1, 7});
inline const Oid kProbeLabels = agentd({2, 1, 9, 1, 8});
inline const Oid kProbeLink = agentd({2, 1, 9, 1, 9});
inline const Oid kProbeSource = agentd({2, 1, 9, 1, 10});
inline const Oid kProbeCount = agentd({2, 1, 9, 1, 11});
inline const Oid kProbeMaxTtl = agentd({2, 1, 9, 1, 12});
inline const Oid kProbeTimeout = agentd({2, 1, 9, 1, 13});
inline const Oid kProbeSize = agentd({2, 1, 9, 1, 14});
inline const Oid kProbeRowStatus = agentd({2, 1, 9, 1, 15});
inline const Oid kProbeState = agentd({2, 1, 9, 1, 16});
inline const Oid kProbeReason = agentd({2, 1, 9, 1, 17});
inline const Oid kResultSequence = agentd({2, 1, 10, 1, 2});
inline const Oid kResultAddress = agentd({2, 1, 10, 1, 4});
inline const Oid kResultCode = agentd({2, 1, 10, 1, 5});
inline const Oid kResultSubcode = agentd({2, 1, 10, 1, 6});
inline const Oid kResultRoundTrip = agentd({2, 1, 10, 1, 8});
inline const Oid kResultNextHop = agentd({2, 1, 10, 1, 10});
inline const Oid kResultLabels = agentd({2, 1, 10, 1, 11});
inline const Oid kResultMtu = agentd({2, 1, 10, 1, 12});

inline const Oid kFtnIndexNext = ftn({1});
inline const Oid kFtnRowStatus = ftn({3, 1, 2});
inline const Oid kFtnMask = ftn({3, 1, 4});
inline const Oid kFtnAddressType = ftn({3, 1, 5});
inline const Oid kFtnSourceMin = ftn({3, 1, 6});
inline const Oid kFtnSourceMax = ftn({3, 1, 7});
inline const Oid kFtnDestinationMin = ftn({3, 1, 8});
inline const Oid kFtnDestinationMax = ftn({3, 1, 9});
inline const Oid kFtnSourcePortMin = ftn({3, 1, 10});
inline const Oid kFtnSourcePortMax = ftn({3, 1, 11});
inline const Oid kFtnDestinationPortMin = ftn({3, 1, 12});
inline const Oid kFtnDestinationPortMax = ftn({3, 1, 13});
inline const Oid kFtnIpProtocol = ftn({3, 1, 14});
inline const Oid kFtnDscp = ftn({3, 1, 15});
inline const Oid kFtnAction = ftn({3, 1, 16});
inline const Oid kFtnPointer = ftn({3, 1, 17});
inline const Oid kFtnStorage = ftn({3, 1, 18});
inline const Oid kMapRowStatus = ftn({5, 1, 4});
inline const Oid kMapStorage = ftn({5, 1, 5});
inline const Oid kFtnPackets = ftn({6, 1, 3});
inline const Oid kFtnOctets = ftn({6, 1, 4});
inline const Oid kFtnReason = agentd({2, 1, 7, 1, 1});
inline const Oid kFtnProtocol = agentd({2, 1, 7, 1, 2});

inline const Oid kDefaultP2mpRoot = agentd({1});
/// These are relative to the P2MP module's root, as far as kDestinationStorage.
inline const Oid kTreeXc{2, 1, 1, 4};
inline const Oid kTreeRowStatus{2, 1, 1, 5};
inline const Oid kTreeStorage{2, 1, 1, 6};
inline const Oid kDestinationBranch{2, 3, 1, 9};
inline const Oid kDestinationHopList{2, 3, 1, 10};
inline const Oid kDestinationPathInUse{2, 3, 1, 11};
inline const Oid kDestinationStatus{2, 3, 1, 22};
inline const Oid kDestinationRowStatus{2, 3, 1, 23};
inline const Oid kDestinationStorage{2, 3, 1, 24};
inline const Oid kDestinationReason = agentd({2, 1, 5, 1, 1});

inline const Oid kLinkName = agentd({2, 1, 6, 1, 2});
inline const Oid kLinkInput = agentd({2, 1, 6, 1, 3});
inline const Oid kLinkInDiscards = agentd({2, 1, 6, 1, 4});
inline const Oid kLinkUnknownLabels = agentd({2, 1, 6, 1, 5});
inline const Oid kLinkInErrors = agentd({2, 1, 6, 1, 6});
inline const Oid kLinkOutErrors = agentd({2, 1, 6, 1, 7});
inline const Oid kLinkOutDiscards = agentd({2, 1, 6, 1, 8});
inline const Oid kLinkReason = agentd({2, 1, 6, 1, 9});
inline const Oid kLastRefusal = agentd({2, 1, 2, 1});
inline const Oid kRefusals = agentd({2, 1, 2, 3});

inline constexpr std::uint64_t kTrue = 1;
inline constexpr std::uint64_t kFalse = 2;
inline constexpr std::uint64_t kUp = 1;
inline constexpr std::uint64_t kDown = 2;
inline constexpr std::uint64_t kReplicate = 1;
inline constexpr std::uint64_t kLoadShare = 2;
inline constexpr std::uint64_t kActive = 1;
inline constexpr std::uint64_t kCreateAndGo = 4;
inline constexpr std::uint64_t kDestroy = 6;
inline constexpr std::uint64_t kVolatile = 2;
inline constexpr std::uint64_t kNonVolatile = 3;

template <size_t Size>
using Names = std::array<std::string_view, Size>;
inline constexpr Names<7> kOwners{"unknown", "other",  "snmp",       "ldp",
                                  "crldp",   "rsvpTe", "policyAgent"};
inline constexpr Names<7> kStatuses{"up",      "down",       "testing",       "unknown",
                                    "dormant", "notPresent", "lowerLayerDown"};
inline constexpr Names<5> kStorageTypes{"other", "volatile", "nonVolatile", "permanent",
                                        "readOnly"};
inline constexpr Names<4> kRoles{"head", "transit", "tail", "headTail"};
inline constexpr Names<4> kCheckStates{"off", "waiting", "passing", "failing"};
inline constexpr Names<2> kFanOuts{"replicate", "loadShare"};

}  // namespace agentd::ctl::mib
