package main

import "fmt"

// instruction is one on vectors, with its arrangement.
type instruction struct {
	name   string
	opcode uint32
}

// on emits it, with the destination first as in Arm's manual.
func (i instruction) on(registers ...int) {
	word, operands := i.opcode, ""
	for k, v := range registers {
		word |= uint32(v) << [...]int{0, 5, 16}[k]
		operands += fmt.Sprint(" v", v)
	}
	fmt.Fprintf(&out, "\tWORD $0x%08x // %s%s\n", word, i.name, operands)
}

var (
	add16    = instruction{"add.8h", 0x4e608400}
	add32    = instruction{"add.4s", 0x4ea08400}
	add64    = instruction{"add.2d", 0x4ee08400}
	addp16   = instruction{"addp.8h", 0x4e60bc00}
	addp8    = instruction{"addp.16b", 0x4e20bc00}
	addv8    = instruction{"addv.8b", 0x0e31b800}
	and      = instruction{"and.16b", 0x4e201c00}
	bic      = instruction{"bic.16b", 0x4e601c00}
	cmeq32   = instruction{"cmeq.4s", 0x6ea08c00}
	cmeq8    = instruction{"cmeq.16b", 0x6e208c00}
	cmge16   = instruction{"cmge.8h", 0x4e603c00}
	cmge32   = instruction{"cmge.4s", 0x4ea03c00}
	cmgt32   = instruction{"cmgt.4s", 0x4ea03400}
	cmhi32   = instruction{"cmhi.4s", 0x6ea03400}
	cmhs16   = instruction{"cmhs.8h", 0x6e603c00}
	cnt      = instruction{"cnt.16b", 0x4e205800}
	eor      = instruction{"eor.16b", 0x6e201c00}
	fabd     = instruction{"fabd.4s", 0x6ea0d400}
	fabd64   = instruction{"fabd.2d", 0x6ee0d400}
	fadd64   = instruction{"fadd.2d", 0x4e60d400}
	faddp    = instruction{"faddp.4s", 0x6e20d400}
	fcvtl    = instruction{"fcvtl.2d", 0x0e617800}
	fcvtl2   = instruction{"fcvtl2.2d", 0x4e617800}
	fcvtzu   = instruction{"fcvtzu.4s", 0x6ea1b800}
	fmax     = instruction{"fmax.4s", 0x4e20f400}
	fmax64   = instruction{"fmax.2d", 0x4e60f400}
	fmin     = instruction{"fmin.4s", 0x4ea0f400}
	fmla     = instruction{"fmla.4s", 0x4e20cc00}
	fmul     = instruction{"fmul.4s", 0x6e20dc00}
	fmul64   = instruction{"fmul.2d", 0x6e60dc00}
	fneg     = instruction{"fneg.4s", 0x6ea0f800}
	frintn   = instruction{"frintn.4s", 0x4e218800}
	fsub     = instruction{"fsub.4s", 0x4ea0d400}
	neg32    = instruction{"neg.4s", 0x6ea0b800}
	orr      = instruction{"orr.16b", 0x4ea01c00}
	smax32   = instruction{"smax.4s", 0x4ea06400}
	sqxtn16  = instruction{"sqxtn.4h", 0x0e614800}
	sqxtn216 = instruction{"sqxtn2.8h", 0x4e614800}
	sqxtn232 = instruction{"sqxtn2.4s", 0x4ea14800}
	sqxtn32  = instruction{"sqxtn.2s", 0x0ea14800}
	sub32    = instruction{"sub.4s", 0x6ea08400}
	uabd     = instruction{"uabd.16b", 0x6e207400}
	uadalp   = instruction{"uadalp.8h", 0x6e206800}
	uadalp32 = instruction{"uadalp.4s", 0x6e606800}
	uaddlp   = instruction{"uaddlp.8h", 0x6e202800}
	uaddlv32 = instruction{"uaddlv.4s", 0x6eb03800}
	ucvtf    = instruction{"ucvtf.4s", 0x6e21d800}
	ucvtf64  = instruction{"ucvtf.d", 0x7e61d800}
	udot     = instruction{"udot.4s", 0x6e809400}
	umax     = instruction{"umax.16b", 0x6e206400}
	umax16   = instruction{"umax.8h", 0x6e606400}
	umaxp    = instruction{"umaxp.16b", 0x6e20a400}
	umaxv    = instruction{"umaxv.16b", 0x6e30a800}
	umlsl    = instruction{"umlsl.8h", 0x2e20a000}
	umlsl2   = instruction{"umlsl2.8h", 0x6e20a000}
	umull    = instruction{"umull.8h", 0x2e20c000}
	umull2   = instruction{"umull2.8h", 0x6e20c000}
	uqadd16  = instruction{"uqadd.8h", 0x6e600c00}
	uqsub    = instruction{"uqsub.16b", 0x6e202c00}
	uqsub16  = instruction{"uqsub.8h", 0x6e602c00}
	ushl16   = instruction{"ushl.8h", 0x6e604400}
	ushl32   = instruction{"ushl.4s", 0x6ea04400}
	uxtl     = instruction{"uxtl.8h", 0x2f08a400}
	uxtl232  = instruction{"uxtl2.4s", 0x6f10a400}
	uxtl32   = instruction{"uxtl.4s", 0x2f10a400}
	uzp1     = instruction{"uzp1.16b", 0x4e001800}
	uzp116   = instruction{"uzp1.8h", 0x4e401800}
	zip164   = instruction{"zip1.2d", 0x4ec03800}
	zip264   = instruction{"zip2.2d", 0x4ec07800}
)
