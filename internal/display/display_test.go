package display_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

func TestNamesStayText(t *testing.T) {
	for _, tc := range []struct{ name, plain, span string }{
		{"Zoë 研究", "Zoë 研究", "`Zoë 研究`"},
		{"a\nb\x1b[2J", `"a\nb\x1b[2J"`, "`\"a\\nb\\x1b[2J\"`"},
		{"admin\u202e", `"admin\u202e"`, "`\"admin\\u202e\"`"},
		{"`` @all", "`` @all", "```` `` @all ````"},
		{"", "", "`  `"},
	} {
		if plain, span := display.Plain(tc.name), display.CodeSpan(tc.name); plain != tc.plain || span != tc.span {
			t.Errorf("%q: got %s and %s, want %s and %s", tc.name, plain, span, tc.plain, tc.span)
		}
	}
}
