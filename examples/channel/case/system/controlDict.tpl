{{schema "../../channel.ocs"}}
FoamFile { version 2.0; format ascii; class dictionary; object controlDict; }

application   icoFoam;
startFrom     startTime;
startTime     0;
stopAt        endTime;
endTime       {{schedule.duration}};
deltaT        {{schedule.step}};
writeControl  runTime;
writeInterval {{schedule.save_every}};
{{if probe}}

functions
{
    probes
    {
        type probes;
        libs ("libsampling.so");
        fields (U p);
        probeLocations ({{for p in probe}} ({{p.x}} {{p.y}} 0){{end}} );
    }
}
{{end}}
