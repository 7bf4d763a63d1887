#include "drip/operator_id.h"

#include <gtest/gtest.h>

namespace dime::drip {
namespace {

TEST(OperatorIds, LoseTheirSecretHoweverItIsTyped) {
  // This is the example of EASA's AMC1 to Article 14(6) of Regulation (EU) 2019/947.
  for (const char* typed :
       {"FIN87astrdge12k8-xyz", "FIN87astrdge12k8 xyz", " FIN87astrdge12k8 – XYZ",
        "FIN87astrdge12k8xyz", "FIN87astrdge12k8-xyz.", "FIN87astrdge12k8(xyz)",
        "FIN87astrdge12k8-xy", "FIN87astrdge12k8xyzz", "FIN87astrdge12k8-x y z"})
    EXPECT_EQ(WithoutSecret(typed), "FIN87astrdge12k8") << typed;
}

TEST(OperatorIds, LoseTheirSecretWithATypoOrAmongOtherWords) {
  for (const auto& [typed, rest] : {std::pair("FIN 87astrdge12k8xyz", "FIN 87astrdge12k8"),
                                    {"fin 87astr dge12k8 xyz", "fin 87astr dge12k8"},
                                    {"FIN87 astrdge12k8-xyz", "FIN87 astrdge12k8"},
                                    {"FIN87astrdge12k 8xyz", "FIN87astrdge12k 8"},
                                    {"FIN-87astrdge12k-xyz", "FIN-87astrdge12k"},
                                    {"LUXtesttestabcde-k4w", "LUXtesttestabcde"},
                                    {"FIN87astrdge12k9xyz", "FIN87astrdge12k9"},
                                    {"OP FIN87astrdge12k8-xyz", "OP FIN87astrdge12k8"},
                                    {"FIN87astrdge12k8-xyz OP", "FIN87astrdge12k8 OP"}})
    EXPECT_EQ(WithoutSecret(typed), rest);
}

TEST(OperatorIds, OfOtherFormsStayWhole) {
  for (const char* id : {"", "FIN87astrdge12k8", "FRA-RP-000000000001", "GBR-OP-ABCDEFGH1234",
                         "France 24 roof survey", "Photogrammetrical run",
                         "Police unit 12 road ops", "Bridgeinspection 001", "FIN87astrdge12k-8",
                         "UAS202700012345-001", "FIN87astrdge12k8 OP", "1596F00000000000-123"})
    EXPECT_EQ(WithoutSecret(id), id);
}

}  // namespace
}  // namespace dime::drip
