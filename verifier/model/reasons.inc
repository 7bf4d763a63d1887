// The one list of reasons: DIME_REASON(number, name, kind, code, sentence[, unit, measurement]).
//
// The number is that of the API, and never changes. After a change, run `./dev generate`, which
// writes the list into reason.proto and docs/reference/reason-codes.md.

DIME_REASON(1, kEvidencePassed, kPass, "EVIDENCE_PASSED",
    "A registered key signed a fresh position.")
DIME_REASON(2, kNoAuthentication, kPending, "NO_AUTHENTICATION",
    "The sender has sent no authentication.")
DIME_REASON(3, kPagesMissing, kPending, "PAGES_MISSING",
    "Authentication pages were heard, but never a whole message.")
DIME_REASON(4, kUnsupportedMethod, kPending, "UNSUPPORTED_METHOD",
    "The sender uses an authentication type, SAM type or suite that is not supported.")
DIME_REASON(5, kMalformedMessage, kPending, "MALFORMED_MESSAGE",
    "A DRIP or ADS-B authentication message does not have the specified format.")
DIME_REASON(6, kOnlyLinks, kPending, "ONLY_LINKS",
    "Only Links or tokens were heard. Anyone can repeat them, so they prove nothing about the "
    "sender.")
DIME_REASON(7, kKeyUnknown, kPending, "KEY_UNKNOWN",
    "The signer's key has not come in a Link, from DNS or from a trust bundle.")
DIME_REASON(8, kAwaitingDns, kPending, "AWAITING_DNS",
    "A DNS look-up for a key on the path is under way.")
DIME_REASON(9, kNoAnchor, kPending, "NO_ANCHOR",
    "The endorsements do not lead to a trust anchor.")
DIME_REASON(10, kEndorsementLoop, kPending, "ENDORSEMENT_LOOP",
    "The endorsements go round in a loop.")
DIME_REASON(11, kPathTooLong, kPending, "PATH_TOO_LONG",
    "The endorsements form a path that is too long or too tangled to follow.")
DIME_REASON(12, kAuthorityUndecided, kPending, "AUTHORITY_UNDECIDED",
    "Nothing shows that this endorsement's issuer may endorse: it could be an aircraft.")
DIME_REASON(13, kForeignEndorsement, kPending, "FOREIGN_ENDORSEMENT",
    "The only path has an improper or expired endorsement. That does not count against this "
    "sender, which has not broadcast the endorsement, or did so only while it was valid.")
DIME_REASON(14, kStaticEvidence, kPending, "STATIC_EVIDENCE",
    "Signed evidence covers no Location that was heard, so it could be a replay.")
DIME_REASON(15, kTimeUnknown, kPending, "TIME_UNKNOWN",
    "A signed position cannot be shown to be fresh: it has no time, or it took too long to "
    "arrive.")
DIME_REASON(16, kReceptionTimeUnknown, kPending, "RECEPTION_TIME_UNKNOWN",
    "The signatures are good, but the recording does not say when they were received.")
DIME_REASON(17, kSystemTimeStale, kPending, "SYSTEM_TIME_STALE",
    "Signed evidence covers a System message but no Location, and the time in that message is not"
    " current.",
    Unit::kSeconds, "It was $0 off.")
DIME_REASON(18, kOperatorOutOfRange, kPending, "OPERATOR_OUT_OF_RANGE",
    "Signed evidence has no aircraft position, and puts the operator beyond the receiver's range.",
    Unit::kMetres, "The nearest receiver was $0 away.")
DIME_REASON(19, kFrameContentUnknown, kPending, "FRAME_CONTENT_UNKNOWN",
    "A DRIP Frame has a good signature, but no content is defined for any type of Frame.")
DIME_REASON(20, kSignerNotNamed, kNote, "SIGNER_NOT_NAMED",
    "The sender's Basic IDs name another DET than the one that signs.")
DIME_REASON(21, kNoRecentPass, kPending, "NO_RECENT_PASS",
    "The sender kept transmitting after its last signed position.",
    Unit::kSeconds, "That came $0 before its latest frame.")
DIME_REASON(43, kLocationUnsigned, kPending, "LOCATION_UNSIGNED",
    "Signed evidence covers a System message but no Location, so a relay could be anywhere.")
DIME_REASON(22, kBadSignature, kFailure, "BAD_SIGNATURE",
    "A signature does not match the key of the DET that it names.")
DIME_REASON(23, kLinkBadSignature, kFailure, "LINK_BAD_SIGNATURE",
    "The sender sent a Link or token that its issuer did not sign.")
DIME_REASON(24, kLinkBadKey, kFailure, "LINK_BAD_KEY",
    "The sender sent a Link or token whose key does not hash to its DET, or is of small order.")
DIME_REASON(25, kEvidenceOutsideValidity, kFailure, "EVIDENCE_OUTSIDE_VALIDITY",
    "A signed position was received after the end of its validity.",
    Unit::kSeconds, "It came $0 late.")
DIME_REASON(26, kEvidenceTooOld, kFailure, "EVIDENCE_TOO_OLD",
    "A signed position was received too long after it was signed.",
    Unit::kSeconds, "It was $0 old.")
DIME_REASON(27, kLocationTimeOff, kFailure, "LOCATION_TIME_OFF",
    "A position and its signature were both old when they were received: a replay, or a slow "
    "clock.",
    Unit::kSeconds, "The position was $0 old.")
DIME_REASON(28, kOutOfRange, kFailure, "OUT_OF_RANGE",
    "A signed position is beyond the range of every receiver that heard it: a relay.",
    Unit::kMetres, "The nearest was $0 away.")
DIME_REASON(29, kSightingContradicts, kFailure, "SIGHTING_CONTRADICTS",
    "An observer saw the sender somewhere other than its signed position.",
    Unit::kMetres, "The two were $0 apart.")
DIME_REASON(30, kBorrowedSignatures, kFailure, "BORROWED_SIGNATURES",
    "The sender keeps naming one DET but repeats the signatures of another.")
DIME_REASON(31, kUnsignedLocationAstray, kFailure, "UNSIGNED_LOCATION_ASTRAY",
    "Several unsigned positions under this address are out of reach of the signed ones.",
    Unit::kMetres, "The last was $0 from the nearest.")
DIME_REASON(32, kEndorsementNotCurrent, kFailure, "ENDORSEMENT_NOT_CURRENT",
    "An endorsement on the path has expired or is not valid yet.",
    Unit::kSeconds, "The time was $0 outside its validity.")
DIME_REASON(33, kEndorsementOutOfScope, kFailure, "ENDORSEMENT_OUT_OF_SCOPE",
    "An endorsement on the path is for a DET whose RAA and HDA numbers its issuer may not "
    "endorse.")
DIME_REASON(34, kIssuerNotAuthority, kFailure, "ISSUER_NOT_AUTHORITY",
    "An endorsement on the path comes from a key whose certificate says that it is no CA.")
DIME_REASON(35, kRevoked, kFailure, "REVOKED",
    "The issuer's status list, or its signed DNS zone, says that a DET on the path is not "
    "registered.")
DIME_REASON(36, kTrustedDime, kNote, "TRUSTED_DIME",
    "The observer has marked a registry on the path as trusted.")
DIME_REASON(37, kSightingConfirms, kNote, "SIGHTING_CONFIRMS",
    "An observer saw the sender at its signed position.",
    Unit::kMetres, "The two were $0 apart.")
DIME_REASON(38, kRevocationNotChecked, kNote, "REVOCATION_NOT_CHECKED",
    "Revocation was not checked: a key on the path has neither a current status list nor a "
    "DNSSEC-validated answer.",
    Unit::kSeconds, "It was last checked $0 earlier.")
DIME_REASON(39, kDraft21Format, kNote, "DRAFT21_FORMAT",
    "The format of draft-ietf-drip-auth-21 was accepted.")
DIME_REASON(40, kRfcExampleFormat, kNote, "RFC_EXAMPLE_FORMAT",
    "The quirks of the RFCs' own examples were accepted.")
DIME_REASON(41, kLikelyDraft21, kNote, "LIKELY_DRAFT21",
    "A message looks like draft-ietf-drip-auth-21, which is accepted only on request.")
DIME_REASON(42, kLikelyUnixTimes, kNote, "LIKELY_UNIX_TIMES",
    "Times seem to count from 1970, as in the RFCs' examples, which is accepted only on request.")
DIME_REASON(44, kNoSignedKey, kPending, "NO_SIGNED_KEY",
    "ADS-B messages carry MACs, but no signed key says whose they are.")
DIME_REASON(45, kAwaitingDisclosure, kPending, "AWAITING_DISCLOSURE",
    "An ADS-B key chain is signed, but none of its keys has authenticated a message yet.")
DIME_REASON(46, kMessageLate, kPending, "MESSAGE_LATE",
    "An ADS-B message arrived when its key may already have been disclosed: a replay, a forgery "
    "or a wrong clock.",
    Unit::kSeconds, "It came $0 after the time in it.")
DIME_REASON(47, kClocksDisagree, kPending, "CLOCKS_DISAGREE",
    "By a receiver's clock, an ADS-B message or key arrived before it was sent.",
    Unit::kSeconds, "It came $0 early.")
DIME_REASON(48, kAddressNotBound, kPending, "ADDRESS_NOT_BOUND",
    "No token or certificate gives this key an aircraft address.")
DIME_REASON(49, kBadMac, kFailure, "BAD_MAC",
    "An ADS-B message's MAC does not match the key that the aircraft disclosed.")
DIME_REASON(50, kAddressMismatch, kFailure, "ADDRESS_MISMATCH",
    "The key that signed is registered for another aircraft address.")
DIME_REASON(51, kNoPosition, kPending, "NO_POSITION",
    "A signed Location has no position: the aircraft has no fix.")
DIME_REASON(52, kLocationStale, kPending, "LOCATION_STALE",
    "A fresh signature covers an old position: the aircraft has lost its fix, or is parked.",
    Unit::kSeconds, "It was $0 old.")
DIME_REASON(53, kLocationAhead, kPending, "LOCATION_AHEAD",
    "A signed position's time is in the future: a clock is wrong.",
    Unit::kSeconds, "It was $0 ahead.")
DIME_REASON(54, kEvidenceEarly, kPending, "EVIDENCE_EARLY",
    "Signed evidence was received before its validity began: a clock is wrong.",
    Unit::kSeconds, "It came $0 early.")
DIME_REASON(55, kSignedByAuthority, kPending, "SIGNED_BY_AUTHORITY",
    "What was sent as evidence is a Link, or is signed by an authority and not by an aircraft.")
DIME_REASON(56, kEndorsementNotBegun, kPending, "ENDORSEMENT_NOT_BEGUN",
    "An endorsement on the path has not begun yet. The current one may have been lost.",
    Unit::kSeconds, "It began $0 later.")
DIME_REASON(57, kDenialTooOld, kPending, "DENIAL_TOO_OLD",
    "Signed DNS says that a DET on the path does not exist, but that answer may be from before "
    "the DET was registered.",
    Unit::kSeconds, "It would have to be $0 newer.")
DIME_REASON(58, kAddressNotAllotted, kPending, "ADDRESS_NOT_ALLOTTED",
    "The aircraft address is outside the ranges that the key's issuer was allotted.")
DIME_REASON(59, kAddressRangeNotChecked, kNote, "ADDRESS_RANGE_NOT_CHECKED",
    "No certificate says which aircraft addresses the key's issuer was allotted.")
DIME_REASON(60, kLikelyGpsTime, kNote, "LIKELY_GPS_TIME",
    "The sender seems to use GPS time, which is 18 s ahead of UTC. Older ArduPilot does.")
DIME_REASON(61, kClaimDiffers, kNote, "CLAIM_DIFFERS",
    "An unsigned message under this address differs from what was signed.")
DIME_REASON(62, kSeveralIds, kNote, "SEVERAL_IDS",
    "This address has carried several IDs of one type: a relay, a shared address or a new "
    "session.")
DIME_REASON(63, kReceiverClockOff, kNote, "RECEIVER_CLOCK_OFF",
    "Evidence was too early or too late at one receiver, but passed at another: a wrong clock, or"
    " a replay near the first receiver.",
    Unit::kSeconds, "It was $0 off.")
DIME_REASON(64, kReceiverPositionOff, kNote, "RECEIVER_POSITION_OFF",
    "A position was out of one receiver's range, but passed at another: a wrong receiver "
    "position, or a relay near the first receiver.",
    Unit::kMetres, "It was $0 away.")
DIME_REASON(65, kAnchorNotForNumbers, kPending, "ANCHOR_NOT_FOR_NUMBERS",
    "The endorsements lead to an anchor that the file of peers does not allow for this RAA number.")
DIME_REASON(66, kListedLater, kNote, "LISTED_LATER",
    "A later status list names a DET on the path as revoked, but does not say since when.",
    Unit::kSeconds, "It is $0 newer than the evidence.")
DIME_REASON(67, kFailureNotCounted, kPending, "FAILURE_NOT_COUNTED",
    "Something failed, but only apps have heard it. The fault may be an app's own position or "
    "clock, so it counts against nobody.")
