#pragma once

#include "verifier/model/claims.h"
#include "wire/portable/enums.h"
#include "wire/portable/numbers.h"

// What senders say and sign, as the API's types.
namespace dime::wire {

void Fill(drip::Position position, v1::Position& out);
void Fill(const verifier::TimedLocation& heard, v1::Location& out);
void Fill(const verifier::Claims& claims, v1::Claims& out);
void Fill(const verifier::LatestMessages& signed_messages, v1::SignedFields& out);

// Like "airborne", for F3411's number.
std::string StatusName(int32_t status);
// Like "operator_id".
std::string FieldName(v1::ClaimField field);

// These return the text of each Basic ID. Those that a sender claimed earlier come last.
std::vector<std::string> IdsOf(const v1::SignedFields& fields);
std::vector<std::string> IdsOf(const v1::Claims& claims);

}  // namespace dime::wire
