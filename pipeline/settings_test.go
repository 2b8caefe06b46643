package pipeline

import (
	"reflect"
	"testing"
)

func TestEachOptionReachesTheSettingOfItsName(t *testing.T) {
	for field := range reflect.TypeFor[Options]().Fields() {
		var options Options
		value := reflect.ValueOf(&options).Elem().FieldByIndex(field.Index)
		if field.Type.Kind() == reflect.Bool {
			value.SetBool(true)
		} else {
			value.Set(reflect.ValueOf('x').Convert(field.Type)) // a rune converts to any number, and to a string
		}
		if setting := reflect.ValueOf(options.settings()).FieldByName(field.Name); !setting.Equal(value) {
			t.Errorf("%s is %v, but its setting is %v", field.Name, value, setting)
		}
	}
}
