package export

import (
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// block is a block's body, with setters that leave out what is empty.
type block struct{ *hclwrite.Body }

// expression takes text that is HCL already. Files are formatted when they are saved.
func expression(text string) hclwrite.Tokens {
	return hclwrite.Tokens{{Type: hclsyntax.TokenIdent, Bytes: []byte(text)}}
}

func quoted(s string) hclwrite.Tokens { return hclwrite.TokensForValue(cty.StringVal(s)) }

func (b block) text(name, value string) {
	if value != "" {
		b.SetAttributeRaw(name, quoted(value))
	}
}

// list puts each of several elements on its own line, so that a diff shows one.
func (b block) list(name string, elements []hclwrite.Tokens) {
	if len(elements) < 2 {
		b.SetAttributeRaw(name, hclwrite.TokensForTuple(elements))
		return
	}
	token := func(kind hclsyntax.TokenType, text string) *hclwrite.Token {
		return &hclwrite.Token{Type: kind, Bytes: []byte(text)}
	}
	tokens := hclwrite.Tokens{token(hclsyntax.TokenOBrack, "["), token(hclsyntax.TokenNewline, "\n")}
	for _, e := range elements {
		tokens = append(append(tokens, e...), token(hclsyntax.TokenComma, ","), token(hclsyntax.TokenNewline, "\n"))
	}
	b.SetAttributeRaw(name, append(tokens, token(hclsyntax.TokenCBrack, "]")))
}

func (b block) texts(name string, values []string) {
	if len(values) > 0 {
		b.list(name, driver.Rows(access.Set(values...), quoted))
	}
}

func (b block) ignoreChanges(argument string) {
	b.AppendNewBlock("lifecycle", nil).Body().SetAttributeRaw("ignore_changes", hclwrite.TokensForTuple([]hclwrite.Tokens{expression(argument)}))
}
