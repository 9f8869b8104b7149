package fault

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/apache/thrift/lib/go/thrift"
)

func TestAPanicIsBlamedOnWhereItBegan(t *testing.T) {
	var none []byte
	for name, c := range map[string]struct {
		panics func()
		own    bool
	}{
		"our code":                           {func() { none[0]++ }, true},
		"the standard library, called by us": {func() { binary.LittleEndian.PutUint32(none, 0) }, true},
		"a library":                          {func() { new(thrift.TMemoryBuffer).RemainingBytes() }, false},
		"our code, called by a library":      {func() { _, _ = thrift.NewStreamTransportR(panicking{}).ReadByte() }, true},
	} {
		decoderErr := func() (err error) {
			defer RecoverDecoder(&err)
			c.panics()
			return nil
		}()
		if decoderErr == nil || errors.Is(decoderErr, ErrInternal) != c.own {
			t.Errorf("%s: RecoverDecoder gave %v", name, decoderErr)
		}
		if c.own && !strings.HasPrefix(decoderErr.Error(), "internal error in "+ownPrefix+"internal/fault.") {
			t.Errorf("%s: %q does not name our function", name, decoderErr)
		}
		err := func() (err error) {
			defer Recover(&err)
			c.panics()
			return nil
		}()
		if !errors.Is(err, ErrInternal) || ClassOf(err) != TaskFailed {
			t.Errorf("%s: Recover gave %v", name, err)
		}
	}
}

type panicking struct{}

func (panicking) Read([]byte) (int, error) { panic("a bug") }
