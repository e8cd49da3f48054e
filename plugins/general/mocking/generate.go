package mocking

import (
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
)

const (
	maxItems = 3
	// maxCopies bounds how often nested arrays may repeat a value: six levels of them.
	maxCopies = 729
	maxNumber = 10000
	maxLength = 10
)

type generator func(plugins.Vars) any

func constant(value any) generator { return func(plugins.Vars) any { return value } }

// compile returns nil for a schema that gives no value. copies is how often the value may occur in a body.
func compile(schema any, copies int) (generator, error) {
	property, _ := schema.(map[string]any)
	kind, _ := property["type"].(string)
	switch kind = strings.ToLower(kind); kind {
	case "object":
		return compileObject(property, copies)
	case "array":
		return compileArray(property["items"], copies*maxItems)
	}
	if example := compileExample(kind, property["example"]); example != nil {
		return example, nil
	}
	return randomValues[kind], nil
}

var randomValues = map[string]generator{
	"number":  func(plugins.Vars) any { return rand.Float64() * maxNumber },
	"integer": func(plugins.Vars) any { return 1 + rand.IntN(maxNumber) },
	"boolean": func(plugins.Vars) any { return rand.IntN(2) == 0 },
	"string": func(plugins.Vars) any {
		word := make([]byte, 1+rand.IntN(maxLength))
		for i := range word {
			word[i] = 'a' + rand.N[byte](26)
		}
		return string(word)
	},
}

// compileExample returns nil unless the example is of the property's type.
func compileExample(kind string, example any) generator {
	switch example := example.(type) {
	case string:
		if template := plugins.ParseTemplate(example); kind == "string" {
			return func(vars plugins.Vars) any {
				text, _ := template.Expand(vars)
				return text
			}
		}
	case bool:
		if kind == "boolean" {
			return constant(example)
		}
	case json.Number:
		if _, err := example.Int64(); kind == "number" || kind == "integer" && err == nil {
			return constant(example)
		}
		if value, err := example.Float64(); kind == "integer" && err == nil {
			return constant(math.Floor(value))
		}
	}
	return nil
}

func compileObject(schema map[string]any, copies int) (generator, error) {
	properties, _ := schema["properties"].(map[string]any)
	members := map[string]generator{}
	for name, property := range properties {
		member, err := compile(property, copies)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if member != nil {
			members[name] = member
		}
	}
	return func(vars plugins.Vars) any {
		object := make(map[string]any, len(members))
		for name, member := range members {
			object[name] = member(vars)
		}
		return object
	}, nil
}

func compileArray(items any, copies int) (generator, error) {
	if copies > maxCopies {
		return nil, errors.New("arrays are nested more than six deep")
	}
	item, err := compile(items, copies)
	if item == nil {
		return nil, err
	}
	return func(vars plugins.Vars) any {
		list := make([]any, 1+rand.IntN(maxItems))
		for i := range list {
			list[i] = item(vars)
		}
		return list
	}, nil
}

// appendXML writes a list as a run of elements with one name.
func appendXML(dst []byte, name string, value any) []byte {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			dst = appendXML(dst, name, item)
		}
		return dst
	case map[string]any:
		dst = fmt.Appendf(dst, "<%s>\n", name)
		for _, key := range slices.Sorted(maps.Keys(value)) {
			dst = appendXML(dst, key, value[key])
		}
		return fmt.Appendf(dst, "</%s>\n", name)
	}
	return fmt.Appendf(dst, "<%s>%s</%[1]s>\n", name, html.EscapeString(fmt.Sprint(value)))
}
