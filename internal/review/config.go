package review

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// configuration is what the plan records of the .tf files: for each expression
// its references, and nothing of locals.
type configuration struct {
	root      *module
	providers map[string]providerBlock
	variables map[string]struct {
		Value json.RawMessage `json:"value"`
	}
	// ephemeralKeys holds the addresses of the ephemeral API keys that are mentioned.
	ephemeralKeys []string
}

type expression struct {
	References []string `json:"references"`
}

type providerBlock struct {
	Name          string                     `json:"name"`
	Alias         string                     `json:"alias"`
	FullName      string                     `json:"full_name"`
	ModuleAddress string                     `json:"module_address"`
	Expressions   map[string]json.RawMessage `json:"expressions"`
}

func (b providerBlock) ours() bool { return b.Name == "rbac" || strings.HasSuffix(b.FullName, "/rbac") }

// repeated reports whether the block has instances that may differ. OpenTofu's plans
// show neither its for_each nor which instance a resource uses.
func (b providerBlock) repeated() bool {
	for _, text := range b.Expressions {
		if bytes.Contains(text, []byte(`"each.`)) {
			return true
		}
	}
	return false
}

type module struct {
	// blocks is keyed by address within the module.
	blocks  map[string]*block
	outputs map[string]*expression
	calls   map[string]*moduleCall
}

type moduleCall struct {
	arguments map[string]*expression
	forEach   *expression
	module    *module
}

// block is the configuration of one of our resources or data sources.
type block struct {
	provider  string
	forEach   *expression
	arguments []argument
}

type argument struct {
	name  string
	value *expression
}

// argument returns nil for an argument that is left out.
func (b *block) argument(name string) *expression {
	if i := slices.IndexFunc(b.arguments, func(a argument) bool { return a.name == name }); i >= 0 {
		return b.arguments[i].value
	}
	return nil
}

var ephemeralKeyAddress = regexp.MustCompile(`"(ephemeral\.rbac_api_key\.[\pL\pN_-]+)`)

func (c *configuration) read(s *stream) error {
	return s.object(func(key string) (err error) {
		switch key {
		case "provider_config":
			return c.decode(s, "", &c.providers)
		case "root_module":
			c.root, err = c.readModule(s, "")
			return err
		}
		return s.skip()
	})
}

// decode also looks for ephemeral keys, which any expression may refer to.
func (c *configuration) decode(s *stream, prefix string, into any) error {
	var raw json.RawMessage
	if err := s.Decode(&raw); err != nil {
		return err
	}
	for _, match := range ephemeralKeyAddress.FindAllSubmatch(raw, -1) {
		c.ephemeralKeys = append(c.ephemeralKeys, prefix+string(match[1]))
	}
	return json.Unmarshal(raw, into)
}

func (c *configuration) readModule(s *stream, prefix string) (*module, error) {
	m := &module{blocks: map[string]*block{}, outputs: map[string]*expression{}, calls: map[string]*moduleCall{}}
	return m, s.object(func(key string) error {
		switch key {
		case "resources":
			return s.array(func() error { return c.readBlock(s, prefix, m) })
		case "outputs":
			return s.object(func(name string) error {
				var output struct{ Expression *expression }
				err := c.decode(s, prefix, &output)
				m.outputs[name] = output.Expression
				return err
			})
		case "module_calls":
			return s.object(func(name string) (err error) {
				m.calls[name], err = c.readCall(s, prefix, name)
				return err
			})
		}
		return s.skip()
	})
}

func (c *configuration) readCall(s *stream, prefix, name string) (*moduleCall, error) {
	call := &moduleCall{}
	return call, s.object(func(key string) (err error) {
		switch key {
		case "expressions":
			return c.decode(s, prefix, &call.arguments)
		case "for_each_expression":
			return s.Decode(&call.forEach)
		case "module":
			call.module, err = c.readModule(s, prefix+"module."+name+".")
			return err
		}
		return s.skip()
	})
}

func (c *configuration) readBlock(s *stream, prefix string, m *module) error {
	var r struct {
		instance
		Name        string          `json:"name"`
		Provider    string          `json:"provider_config_key"`
		ForEach     *expression     `json:"for_each_expression"`
		Expressions json.RawMessage `json:"expressions"`
	}
	if err := c.decode(s, prefix, &r); err != nil || !r.ours() {
		return err
	}
	var expressions map[string]*expression
	if err := r.decode(r.Expressions, &expressions); err != nil {
		return err
	}
	b := &block{provider: r.Provider, forEach: r.ForEach, arguments: make([]argument, 0, len(expressions))}
	for name, value := range expressions {
		b.arguments = append(b.arguments, argument{name, value})
	}
	address := r.Type + "." + r.Name
	if r.Mode != "managed" {
		address = string(r.Mode) + "." + address
	}
	m.blocks[address] = b
	return nil
}

// call returns the last of a path of module calls, or nil.
func (c *configuration) call(calls []step) *moduleCall {
	if parent := c.module(calls[:len(calls)-1]); parent != nil {
		return parent.calls[calls[len(calls)-1].name]
	}
	return nil
}

func (c *configuration) module(calls []step) *module {
	if len(calls) == 0 {
		return c.root
	}
	if call := c.call(calls); call != nil {
		return call.module
	}
	return nil
}

// block returns nil for a resource that has left the configuration.
func (c *configuration) block(address string) *block {
	m := c.root
	if strings.HasPrefix(address, "module.") {
		calls, rest := splitModules(parseSteps(address))
		m, address = c.module(calls), blockName(rest)
	}
	if m == nil {
		return nil
	}
	address, _, _ = strings.Cut(address, "[")
	return m.blocks[address]
}

// setting is an argument of a provider block, as far as the plan shows it.
type setting struct {
	value json.RawMessage
	// given is false if it is left out. fromVariable means that value is a root
	// variable's, which the expression may add to.
	given, fromVariable bool
}

func (c *configuration) setting(b providerBlock, name string) (s setting) {
	var e struct {
		expression
		Constant json.RawMessage `json:"constant_value"`
	}
	if s.given = json.Unmarshal(b.Expressions[name], &e) == nil; len(e.References) == 0 {
		s.value = e.Constant
	} else if variable, ok := strings.CutPrefix(e.References[0], "var."); ok && len(e.References) == 1 && b.ModuleAddress == "" {
		s.value, s.fromVariable = c.variables[variable].Value, true
	}
	s.given = s.given && string(s.value) != "null"
	return s
}
