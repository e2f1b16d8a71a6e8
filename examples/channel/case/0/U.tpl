{{def moving(speed) = format("type fixedValue; value uniform (%s 0 0);", speed)}}
{{def wall(w) = if w.Fixed { "type noSlip;" } else if w.Slip { "type slip;" } else { moving(w.Moving.value) }}}
FoamFile { version 2.0; format ascii; class volVectorField; object U; }

dimensions    [0 1 -1 0 0 0 0];
internalField uniform ({{inlet}} 0 0);

boundaryField
{
    inlet   { type fixedValue; value uniform ({{inlet}} 0 0); }
    outlet  { type zeroGradient; }
    floor   { {{wall(floor)}} }
    ceiling { {{wall(ceiling)}} }
    sides   { type empty; }
}
