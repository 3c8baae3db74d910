<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="0" classificationMax="2">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" classificationMode="2" minimumValue="0" maximumValue="2" clip="0">
          <item value="0" label="No node heard" color="#ffffff" alpha="0"/>
          <item value="1" label="Covered by one node only" color="#ffd633" alpha="110"/>
          <item value="inf" label="Covered by two or more" color="#1e96be" alpha="100"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
