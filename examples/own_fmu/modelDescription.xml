<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="cascade" guid="tubegrid-example-cascade-1"
    description="A PI voltage loop around a P current loop">
  <CoSimulation modelIdentifier="cascade" canHandleVariableCommunicationStepSize="true"
      canNotUseMemoryManagementFunctions="true"/>
  <ModelVariables>
    <ScalarVariable name="va" valueReference="0" causality="input"
        description="Capacitor voltage a, V"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="vb" valueReference="1" causality="input"
        description="Capacitor voltage b, V"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="vc" valueReference="2" causality="input"
        description="Capacitor voltage c, V"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="ia" valueReference="3" causality="input"
        description="Inductor current a, A"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="ib" valueReference="4" causality="input"
        description="Inductor current b, A"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="ic" valueReference="5" causality="input"
        description="Inductor current c, A"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="vdc" valueReference="6" causality="input"
        description="DC voltage, V"><Real start="400"/></ScalarVariable>
    <ScalarVariable name="vset" valueReference="7" causality="input"
        description="Setpoint, peak phase V"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="da" valueReference="8" causality="output"
        description="Duty cycle a"><Real/></ScalarVariable>
    <ScalarVariable name="db" valueReference="9" causality="output"
        description="Duty cycle b"><Real/></ScalarVariable>
    <ScalarVariable name="dc" valueReference="10" causality="output"
        description="Duty cycle c"><Real/></ScalarVariable>
    <ScalarVariable name="vref_d" valueReference="11" causality="output"
        description="Voltage reference d, V"><Real/></ScalarVariable>
    <ScalarVariable name="vref_q" valueReference="12" causality="output"
        description="Voltage reference q, V"><Real/></ScalarVariable>
    <ScalarVariable name="f" valueReference="13" causality="parameter" variability="fixed"
        description="Grid frequency, Hz"><Real start="50"/></ScalarVariable>
    <ScalarVariable name="L" valueReference="14" causality="parameter" variability="fixed"
        description="Filter inductance, H"><Real start="1e-3"/></ScalarVariable>
    <ScalarVariable name="kp" valueReference="15" causality="parameter" variability="fixed"
        description="Voltage gain, S"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="ki" valueReference="16" causality="parameter" variability="fixed"
        description="Integral gain, S/s"><Real start="4000"/></ScalarVariable>
    <ScalarVariable name="kc" valueReference="17" causality="parameter" variability="fixed"
        description="Current gain, Ohm"><Real start="12"/></ScalarVariable>
    <ScalarVariable name="trip" valueReference="18" causality="parameter" variability="fixed"
        description="A larger current fails the step, A"><Real start="100"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="9" dependencies=""/>
      <Unknown index="10" dependencies=""/>
      <Unknown index="11" dependencies=""/>
      <Unknown index="12" dependencies=""/>
      <Unknown index="13" dependencies=""/>
    </Outputs>
    <InitialUnknowns>
      <Unknown index="9"/>
      <Unknown index="10"/>
      <Unknown index="11"/>
      <Unknown index="12"/>
      <Unknown index="13"/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
