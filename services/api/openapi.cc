#include "services/api/openapi.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <google/protobuf/descriptor.pb.h>

#include <nlohmann/json.hpp>

#include "drip/embedded_file.h"
#include "services/api/messages.h"
#include "services/common/access.h"
#include "wire/export_format.h"

namespace dime {

std::span<const EmbeddedFile> ApiDescriptors();

namespace services::http {
namespace {

namespace pb = google::protobuf;
using Document = nlohmann::ordered_json;

template <typename Descriptor>
std::string CommentOn(const Descriptor& descriptor) {
  pb::SourceLocation location;
  descriptor.GetSourceLocation(&location);
  const std::vector<std::string> words =
      absl::StrSplit(location.leading_comments, absl::ByAnyChar(" \n"), absl::SkipEmpty());
  return absl::StrJoin(words, " ");
}

Document Typed(const char* type, const char* format) {
  return {{"type", type}, {"format", format}};
}

// Returns null for a message that Protobuf JSON writes as an object.
Document TextSchemaOf(const pb::Descriptor& type) {
  if (type.full_name() == "google.protobuf.Timestamp") return Typed("string", "date-time");
  if (type.full_name() == "google.protobuf.Duration")
    return {{"type", "string"}, {"pattern", R"(^-?\d+(\.\d{1,9})?s$)"}};
  if (type.full_name() == "google.protobuf.FieldMask") return Typed("string", "field-mask");
  return nullptr;
}

Document ErrorSchema() {
  return Document::parse(R"({"type": "object", "required": ["error"], "properties": {"error": {
      "type": "object", "required": ["code", "status", "message"], "properties": {
        "code": {"type": "integer", "description": "The HTTP status."},
        "status": {"type": "string", "description": "The name of the gRPC code."},
        "message": {"type": "string", "description": "For people. It begins with the field at fault, if one is."},
        "reason": {"type": "string", "description": "A fixed word, where the code does not say enough."}}}}})");
}

// Collects the schemas of the types that the operations use.
class Describer {
 public:
  Document OperationOf(const Route& route, const pb::MethodDescriptor& method) {
    const Roles roles = RolesFor(route.method);
    const auto append = [](std::string* out, std::string_view role) { out->append(role); };
    const bool is_export = route.form == ReplyForm::kExport;
    // A list's export has a GET too, and each needs an ID of its own.
    const bool is_posted_list =
        is_export && route.takes_body() && method.name().starts_with("List");
    Document operation = {
        {"operationId",
         Cat(method.name(), is_export ? "AsFile" : "", is_posted_list ? "ByPost" : "")},
        {"description",
         Cat(CommentOn(method), is_export ? " The answer is a file, with tracks." : "",
             roles == kAnyone ? ""
                              : Cat(" It needs the role ",
                                    absl::StrJoin(RoleNames(roles), " or ", append), "."))},
        {"parameters", ParametersOf(route, *method.input_type())}};
    if (route.takes_body())
      operation["requestBody"]["content"]["application/json"]["schema"] =
          Reference(*method.input_type());
    operation["responses"]["200"] = SuccessOf(route.form, *method.output_type());
    operation["responses"]["default"] = {{"description", "The call failed."}};
    operation["responses"]["default"]["content"]["application/json"]["schema"] =
        ReferenceTo("Error");
    if (roles == kAnyone) operation["security"] = Document::array();
    return operation;
  }

  const std::map<std::string, Document>& schemas() const { return schemas_; }

 private:
  static Document ReferenceTo(const std::string& name) {
    return {{"$ref", Cat("#/components/schemas/", name)}};
  }

  template <typename Descriptor>
  Document Reference(const Descriptor& type) {
    const std::string name = type.full_name().substr(type.file()->package().size() + 1);
    // The name is entered first, so that a type may hold itself.
    if (const auto [entry, is_new] = schemas_.try_emplace(name); is_new)
      entry->second = SchemaOf(type);
    return ReferenceTo(name);
  }

  static Document SchemaOf(const pb::EnumDescriptor& type) {
    Document schema = {{"type", "string"}};
    std::string description = CommentOn(type) + "\n";
    for (int i = 0; i < type.value_count(); ++i) {
      schema["enum"].push_back(type.value(i)->name());
      description += Cat("\n- `", type.value(i)->name(), "`: ", CommentOn(*type.value(i)));
    }
    schema["description"] = description;
    return schema;
  }

  Document SchemaOf(const pb::Descriptor& type) {
    Document schema = {{"type", "object"}, {"properties", Document::object()}};
    if (type.file()->package() != "google.protobuf") schema["description"] = CommentOn(type);
    for (int i = 0; i < type.field_count(); ++i) {
      const pb::FieldDescriptor& field = *type.field(i);
      Document property = SchemaOf(field);
      property["description"] = CommentOn(field);
      schema["properties"][field.name()] = std::move(property);
    }
    return schema;
  }

  Document SchemaOf(const pb::FieldDescriptor& field) {
    if (field.is_map())
      return {{"type", "object"},
              {"additionalProperties", ValueOf(*field.message_type()->map_value())}};
    return field.is_repeated() ? Document{{"type", "array"}, {"items", ValueOf(field)}}
                               : ValueOf(field);
  }

  Document ValueOf(const pb::FieldDescriptor& field) {
    switch (field.cpp_type()) {
      case pb::FieldDescriptor::CPPTYPE_INT32:
        return Typed("integer", "int32");
      case pb::FieldDescriptor::CPPTYPE_UINT32:
        return Typed("integer", "int64");
      // Numbers of 64 bits are quoted, because JavaScript would round them.
      case pb::FieldDescriptor::CPPTYPE_INT64:
        return Typed("string", "int64");
      case pb::FieldDescriptor::CPPTYPE_UINT64:
        return Typed("string", "uint64");
      case pb::FieldDescriptor::CPPTYPE_DOUBLE:
        return Typed("number", "double");
      case pb::FieldDescriptor::CPPTYPE_FLOAT:
        return Typed("number", "float");
      case pb::FieldDescriptor::CPPTYPE_BOOL:
        return {{"type", "boolean"}};
      case pb::FieldDescriptor::CPPTYPE_ENUM:
        return Reference(*field.enum_type());
      case pb::FieldDescriptor::CPPTYPE_STRING:
        return field.type() == pb::FieldDescriptor::TYPE_BYTES ? Typed("string", "byte")
                                                               : Document{{"type", "string"}};
      case pb::FieldDescriptor::CPPTYPE_MESSAGE:
        break;
    }
    const Document text = TextSchemaOf(*field.message_type());
    return text.is_null() ? Reference(*field.message_type()) : text;
  }

  void AddQuery(const pb::Descriptor& type, const std::string& prefix, const std::string& in_path,
                Document& parameters) {
    for (int i = 0; i < type.field_count(); ++i) {
      const pb::FieldDescriptor& field = *type.field(i);
      const std::string name = prefix + field.name();
      if (field.message_type() != nullptr && TextSchemaOf(*field.message_type()).is_null()) {
        if (!field.is_repeated()) AddQuery(*field.message_type(), name + ".", in_path, parameters);
      } else if (name != in_path) {
        parameters.push_back({{"name", name},
                              {"in", "query"},
                              {"description", CommentOn(field)},
                              {"schema", SchemaOf(field)}});
      }
    }
  }

  Document ParametersOf(const Route& route, const pb::Descriptor& request) {
    Document parameters = Document::array();
    const bool has_id = route.pattern.find('*') != std::string_view::npos;
    const std::string in_path = has_id ? NameFieldOf(request) : "";
    if (has_id) {
      parameters.push_back(
          {{"name", "id"},
           {"in", "path"},
           {"required", true},
           {"description", Cat("The last part of the resource's name. It sets `", in_path, "`.")},
           {"schema", {{"type", "string"}}}});
    }
    if (route.form == ReplyForm::kExport) {
      Document schema = {{"type", "string"}};
      for (const wire::ExportFormat format : wire::kExportFormats)
        schema["enum"].push_back(wire::NameOf(format));
      parameters.push_back(
          {{"name", "format"}, {"in", "query"}, {"required", true}, {"schema", schema}});
    }
    if (!route.takes_body()) AddQuery(request, "", in_path, parameters);
    return parameters;
  }

  Document SuccessOf(ReplyForm form, const pb::Descriptor& response) {
    Document success = {{"description", "The call succeeded."}};
    Document content;
    switch (form) {
      case ReplyForm::kMessage:
        content["application/json"]["schema"] = Reference(response);
        break;
      case ReplyForm::kEvents:
        success["description"] =
            "Server-sent events. The data of each has this schema, or is an Error.";
        content[kEventsMediaType]["schema"] = Reference(response);
        break;
      case ReplyForm::kLines:
        content[kLinesMediaType]["schema"]["type"] = "string";
        break;
      case ReplyForm::kExport:
        for (const wire::ExportFormat format : wire::kExportFormats)
          content[wire::MediaTypeOf(format)] = Document::object();
        break;
    }
    success["content"] = std::move(content);
    return success;
  }

  std::map<std::string, Document> schemas_ = {{"Error", ErrorSchema()}};
};

}  // namespace

absl::StatusOr<std::string> OpenApiOf(const std::string& service_name,
                                      std::span<const Route> routes) {
  pb::FileDescriptorSet files;
  pb::DescriptorPool pool;
  files.ParseFromString(std::string(ApiDescriptors().front().content));
  for (const pb::FileDescriptorProto& file : files.file()) pool.BuildFile(file);
  const pb::ServiceDescriptor* service = pool.FindServiceByName(service_name);
  if (service == nullptr) return absl::InternalError(Cat("the protos have no ", service_name));

  Document document = {
      {"openapi", "3.1.0"},
      {"info",
       {{"title", service_name}, {"version", DIME_VERSION}, {"description", CommentOn(*service)}}}};
  Describer describer;
  for (const Route& route : routes) {
    const pb::MethodDescriptor* method = service->FindMethodByName(std::string(route.method));
    if (method == nullptr) return absl::InternalError(Cat(service_name, " has no ", route.method));
    const std::string path =
        Cat("/v1/", absl::StrReplaceAll(AbslView(route.pattern), {{"*", "{id}"}}));
    document["paths"][path][absl::AsciiStrToLower(AbslView(route.verb))] =
        describer.OperationOf(route, *method);
  }
  document["components"]["schemas"] = describer.schemas();
  document["components"]["securitySchemes"] = {{"token", {{"type", "http"}, {"scheme", "bearer"}}},
                                               {"certificate", {{"type", "mutualTLS"}}}};
  document["security"] = Document::parse(R"([{"token": []}, {"certificate": []}])");
  return document.dump(1) + "\n";
}

}  // namespace services::http
}  // namespace dime
