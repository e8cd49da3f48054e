package lua

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	glua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
	"github.com/yuin/gopher-lua/parse"
)

// concatGlobal is a name that no source can spell.
const concatGlobal = "(concat)"

func compile(name, source string) (*glua.FunctionProto, error) {
	statements, err := parse.Parse(strings.NewReader(source), name)
	if fault := new(parse.Error); errors.As(err, &fault) {
		if fault.Pos.Line == parse.EOF {
			return nil, fmt.Errorf("%s:%d: %s at the end of the code", name, strings.Count(source, "\n")+1, fault.Message)
		}
		return nil, fmt.Errorf("%s:%d: %s near '%s'", name, fault.Pos.Line, fault.Message, fault.Token)
	} else if err != nil {
		return nil, err
	}
	boundConcatenations(reflect.ValueOf(statements))
	return glua.Compile(statements, name)
}

// boundConcatenations turns each a .. b into a call that checks the length. The interpreter's own operator
// has no limit, and doubling a string fills any memory before the time limit is noticed.
func boundConcatenations(node reflect.Value) {
	switch node.Kind() {
	case reflect.Interface:
		if concat, ok := node.Interface().(*ast.StringConcatOpExpr); ok {
			node.Set(reflect.ValueOf(concatCall(concat)))
		}
		boundConcatenations(node.Elem())
	case reflect.Pointer:
		boundConcatenations(node.Elem())
	case reflect.Slice:
		for i := range node.Len() {
			boundConcatenations(node.Index(i))
		}
	case reflect.Struct:
		for i := range node.NumField() {
			if field := node.Field(i); field.CanSet() {
				boundConcatenations(field)
			}
		}
	}
}

func concatCall(concat *ast.StringConcatOpExpr) ast.Expr {
	call := &ast.FuncCallExpr{Func: &ast.IdentExpr{Value: concatGlobal}, AdjustRet: true}
	for _, node := range []ast.Expr{call, call.Func} {
		node.SetLine(concat.Line())
		node.SetLastLine(concat.LastLine())
	}
	var last ast.Expr
	for chained := true; chained; concat, chained = last.(*ast.StringConcatOpExpr) {
		call.Args, last = append(call.Args, concat.Lhs), concat.Rhs
	}
	// As the last argument, these would give all of their values.
	switch last := last.(type) {
	case *ast.FuncCallExpr:
		last.AdjustRet = true
	case *ast.Comma3Expr:
		last.AdjustRet = true
	}
	call.Args = append(call.Args, last)
	return call
}
