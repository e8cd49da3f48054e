package limits

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
)

// maxAmount is the largest whole number that a script in Redis holds exactly.
const maxAmount = 1<<53 - 1

// Amount is a whole number that a config gives as such, or as text with variables.
type Amount struct {
	// Fixed is 0 if the amount is text.
	Fixed    int64
	template plugins.Template
}

// UnmarshalJSON reads either form.
func (a *Amount) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		a.template = plugins.ParseTemplate(text)
		return nil
	}
	var number float64
	err := json.Unmarshal(data, &number)
	a.Fixed = int64(min(number, maxAmount))
	return err
}

// Resolve returns the amount for a call, which must be at least least.
func (a *Amount) Resolve(call plugins.Vars, least int64) (int64, error) {
	if a.template == nil {
		return a.Fixed, nil
	}
	text, _ := a.template.Expand(call)
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || number != math.Trunc(number) || number < float64(least) || number > maxAmount {
		return 0, fmt.Errorf("%.40q is not a whole number from %d to 2^53-1", text, least)
	}
	return int64(number), nil
}
