// Command schemajson prints the provider's schema for make docs, in the format of
// `terraform providers schema -json`. Terraform leaves out what it is too old for,
// such as list resources, so the docs would depend on which one is installed.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
)

// address is where tfplugindocs looks for the provider.
const address = "registry.terraform.io/hashicorp/rbac"

func main() {
	if err := write(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "schemajson:", err)
		os.Exit(1)
	}
}

func write(ctx context.Context, out io.Writer) error {
	server := provider.Server(provider.Options{})()
	schemas, err := server.GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return err
	}
	identities, err := server.GetResourceIdentitySchemas(ctx, &tfprotov6.GetResourceIdentitySchemasRequest{})
	if err != nil {
		return err
	}
	var c converter
	for _, d := range slices.Concat(schemas.Diagnostics, identities.Diagnostics) {
		c.fail(fmt.Errorf("%s: %s", d.Summary, d.Detail))
	}
	converted := &tfjson.ProviderSchema{
		ConfigSchema:             c.schema(schemas.Provider),
		ResourceSchemas:          convertEach(schemas.ResourceSchemas, c.schema),
		DataSourceSchemas:        convertEach(schemas.DataSourceSchemas, c.schema),
		EphemeralResourceSchemas: convertEach(schemas.EphemeralResourceSchemas, c.schema),
		ListResourceSchemas:      convertEach(schemas.ListResourceSchemas, c.schema),
		ResourceIdentitySchemas:  convertEach(identities.IdentitySchemas, c.identity),
		Functions:                convertEach(schemas.Functions, c.function),
	}
	if c.err != nil {
		return c.err
	}
	return json.NewEncoder(out).Encode(tfjson.ProviderSchemas{FormatVersion: "1.0", Schemas: map[string]*tfjson.ProviderSchema{address: converted}})
}

func convertEach[From, To any](from map[string]From, convert func(From) To) map[string]To {
	to := make(map[string]To, len(from))
	for name, item := range from {
		to[name] = convert(item)
	}
	return to
}

// converter turns the protocol's schemas into the JSON format's, and gathers errors.
type converter struct{ err error }

func (c *converter) fail(err error) { c.err = errors.Join(c.err, err) }

func (c *converter) valueType(from tftypes.Type) (to cty.Type) {
	encoded, err := json.Marshal(from)
	c.fail(errors.Join(err, json.Unmarshal(encoded, &to)))
	return to
}

func descriptionKind(kind tfprotov6.StringKind) tfjson.SchemaDescriptionKind {
	return tfjson.SchemaDescriptionKind(strings.ToLower(kind.String()))
}

func (c *converter) schema(s *tfprotov6.Schema) *tfjson.Schema {
	if len(s.Block.BlockTypes) > 0 {
		c.fail(fmt.Errorf("the nested block %s is not converted: add nested blocks to this command", s.Block.BlockTypes[0].TypeName))
	}
	return &tfjson.Schema{
		Version: uint64(max(s.Version, 0)),
		Block: &tfjson.SchemaBlock{
			Attributes:  c.attributes(s.Block.Attributes),
			Description: s.Block.Description, DescriptionKind: descriptionKind(s.Block.DescriptionKind), Deprecated: s.Block.Deprecated,
		},
	}
}

func (c *converter) attributes(from []*tfprotov6.SchemaAttribute) map[string]*tfjson.SchemaAttribute {
	all := map[string]*tfjson.SchemaAttribute{}
	for _, a := range from {
		to := &tfjson.SchemaAttribute{
			Description: a.Description, DescriptionKind: descriptionKind(a.DescriptionKind), Deprecated: a.Deprecated,
			Required: a.Required, Optional: a.Optional, Computed: a.Computed, Sensitive: a.Sensitive, WriteOnly: a.WriteOnly,
		}
		if nested := a.NestedType; nested != nil {
			to.AttributeNestedType = &tfjson.SchemaNestedAttributeType{
				Attributes: c.attributes(nested.Attributes), NestingMode: tfjson.SchemaNestingMode(strings.ToLower(nested.Nesting.String())),
			}
		} else {
			to.AttributeType = c.valueType(a.Type)
		}
		all[a.Name] = to
	}
	return all
}

func (c *converter) identity(s *tfprotov6.ResourceIdentitySchema) *tfjson.IdentitySchema {
	to := &tfjson.IdentitySchema{Version: uint64(max(s.Version, 0)), Attributes: map[string]*tfjson.IdentityAttribute{}}
	for _, a := range s.IdentityAttributes {
		to.Attributes[a.Name] = &tfjson.IdentityAttribute{
			IdentityType: c.valueType(a.Type), Description: a.Description, RequiredForImport: a.RequiredForImport, OptionalForImport: a.OptionalForImport,
		}
	}
	return to
}

func (c *converter) function(f *tfprotov6.Function) *tfjson.FunctionSignature {
	to := &tfjson.FunctionSignature{Summary: f.Summary, Description: f.Description, DeprecationMessage: f.DeprecationMessage, ReturnType: c.valueType(f.Return.Type)}
	for _, p := range f.Parameters {
		to.Parameters = append(to.Parameters, c.parameter(p))
	}
	if f.VariadicParameter != nil {
		to.VariadicParameter = c.parameter(f.VariadicParameter)
	}
	return to
}

func (c *converter) parameter(p *tfprotov6.FunctionParameter) *tfjson.FunctionParameter {
	return &tfjson.FunctionParameter{Name: p.Name, Description: p.Description, IsNullable: p.AllowNullValue, Type: c.valueType(p.Type)}
}
